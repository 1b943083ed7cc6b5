// The three-equation New Keynesian model, at the calibration of Gali (2015).
// Source: de Groot, Mazelis, Motto and Ristiniemi (2021), equations 24 to 26.
// Units: quarterly, percent. rate and natural_rate are levels; the steady state of the others is zero.
// Policy shock: e_rate, to the rule for rate.
// Welfare: the period loss is inflation^2 + gap_weight*gap^2.

var
    inflation    (long_name='inflation, quarterly rate')
    gap          (long_name='output gap')
    rate         (long_name='nominal interest rate, quarterly')
    natural_rate (long_name='natural real rate, quarterly')
    cost_push    (long_name='cost-push disturbance');

varexo
    e_rate    (long_name='policy shock')
    e_natural (long_name='natural-rate shock')
    e_cost    (long_name='cost-push shock');

parameters beta sigma varphi alpha epsilon theta neutral phi_pi phi_gap rho_natural rho_cost
           kappa gap_weight;
beta        = 0.99;   // discount factor
sigma       = 1;      // inverse elasticity of intertemporal substitution
varphi      = 5;      // inverse Frisch elasticity
alpha       = 1/4;    // decreasing returns to labor
epsilon     = 9;      // elasticity of substitution between goods
theta       = 3/4;    // share of prices left unchanged each quarter
neutral     = 1;      // the rate in the steady state
phi_pi      = 1.5;    // the rule's response to inflation
phi_gap     = 0.125;  // the rule's response to the gap
rho_natural = 0.7;
rho_cost    = 0.8;

kappa = (1 - theta)*(1 - beta*theta)/theta*(1 - alpha)/(1 - alpha + alpha*epsilon)
        *(sigma + (varphi + alpha)/(1 - alpha));
gap_weight = kappa/epsilon;

model(linear);
    [name='Phillips curve']
    inflation = beta*inflation(+1) + kappa*gap + cost_push;

    [name='demand']
    gap = gap(+1) - (rate - inflation(+1) - natural_rate)/sigma;

    [name='rule']
    rate = neutral + phi_pi*inflation + phi_gap*gap + e_rate;

    [name='natural rate']
    natural_rate - neutral = rho_natural*(natural_rate(-1) - neutral) + e_natural;

    [name='cost push']
    cost_push = rho_cost*cost_push(-1) + e_cost;
end;

initval;
    rate = neutral;
    natural_rate = neutral;
end;

shocks;
    var e_rate;    stderr 0.25;
    var e_natural; stderr 0.5;
    var e_cost;    stderr 1;
end;

stoch_simul(order=1, irf=40, nograph);
