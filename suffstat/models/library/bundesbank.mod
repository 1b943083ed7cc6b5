// The textbook New Keynesian model with an inertial rule and central bank purchases of bonds.
// Source: the Deutsche Bundesbank's primer on optimal policy projections, equations 1 to 3, section 4.1 and
// footnotes 13 and 15. The primer gives neither gamma nor the sizes of the shocks: those are our choices.
// Units: quarterly, percent deviations from the steady state. purchases is the percent of bonds held.
// Policy shocks: e_rate, to the rule for rate, and e_purchases.
// Welfare: the period loss is inflation^2 + gap_weight*gap^2 + purchases_weight*purchases^2.

var
    inflation (long_name='inflation, quarterly rate')
    gap       (long_name='output gap')
    rate      (long_name='nominal interest rate, quarterly')
    purchases (long_name='share of government bonds held by the central bank')
    demand    (long_name='demand disturbance')
    cost_push (long_name='cost-push disturbance');

varexo
    e_rate      (long_name='policy shock to the rate')
    e_purchases (long_name='policy shock to purchases')
    e_demand    (long_name='demand shock')
    e_cost      (long_name='cost-push shock');

parameters beta kappa sigma theta gamma rho_rate phi_pi phi_gap rho_demand rho_cost
           gap_weight purchases_weight;
beta       = 0.98;  // discount factor
kappa      = 0.03;  // slope of the Phillips curve
sigma      = 1;     // inverse elasticity of intertemporal substitution
theta      = 6;     // elasticity of substitution between goods
gamma      = 0.01;  // holding 10% of the bonds is worth a cut of 0.4 points in the annual rate
rho_rate   = 0.7;   // the rule's inertia
phi_pi     = 1.5;   // the rule's long-run response to inflation
phi_gap    = 1;     // and to the gap
rho_demand = 0.85;
rho_cost   = 0.5;
gap_weight = kappa/theta;
purchases_weight = 1/16000;

model(linear);
    [name='demand']
    gap = gap(+1) - (rate - inflation(+1) - gamma*purchases)/sigma + demand;

    [name='Phillips curve']
    inflation = beta*inflation(+1) + kappa*gap + cost_push;

    [name='rule']
    rate = rho_rate*rate(-1) + (1 - rho_rate)*(phi_pi*inflation + phi_gap*gap) + e_rate;

    [name='purchases']
    purchases = e_purchases;

    [name='demand disturbance']
    demand = rho_demand*demand(-1) + e_demand;

    [name='cost push']
    cost_push = rho_cost*cost_push(-1) + e_cost;
end;

shocks;
    var e_rate;      stderr 0.25;
    var e_purchases; stderr 1;
    var e_demand;    stderr 1;
    var e_cost;      stderr 0.25;
end;

stoch_simul(order=1, irf=40, nograph);
