// A New Keynesian model with indexed prices and persistent demand, so that the past matters for policy.
// Source: the usual hybrid form of the textbook model. The parameters are illustrative, not estimates.
// Units: quarterly, percent deviations from the steady state.
// Policy shock: e_rate, to the rule for rate.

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

parameters beta indexation kappa persistence elasticity rho_rate phi_pi phi_gap rho_natural rho_cost;
beta        = 0.99;   // discount factor
indexation  = 0.5;    // of prices to last quarter's inflation
kappa       = 0.1;    // slope of the Phillips curve
persistence = 0.4;    // backward-looking share of demand
elasticity  = 0.5;    // of demand to the real rate
rho_rate    = 0;      // the rule's inertia
phi_pi      = 1.5;    // the rule's long-run response to inflation
phi_gap     = 0.125;  // and to the gap
rho_natural = 0.8;
rho_cost    = 0.6;

model(linear);
    # forward = beta/(1 + beta*indexation);
    # backward = indexation/(1 + beta*indexation);

    [name='Phillips curve']
    inflation = forward*inflation(+1) + backward*inflation(-1) + kappa*gap + cost_push;

    [name='demand']
    gap = gap(+1) + persistence*(gap(-1) - gap(+1)) - elasticity*(rate - inflation(+1) - natural_rate);

    [name='rule']
    rate = rho_rate*rate(-1) + (1 - rho_rate)*(phi_pi*inflation + phi_gap*gap) + e_rate;

    [name='natural rate']
    natural_rate = rho_natural*natural_rate(-1) + e_natural;

    [name='cost push']
    cost_push = rho_cost*cost_push(-1) + e_cost;
end;

shocks;
    var e_rate;    stderr 0.25;
    var e_natural; stderr 0.5;
    var e_cost;    stderr 0.2;
end;

stoch_simul(order=1, irf=40, nograph);
