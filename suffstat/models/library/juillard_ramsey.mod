// A nonlinear New Keynesian economy with quadratic costs of changing prices, under Ramsey policy.
// Source: Juillard's report on optimal policy in Dynare, section 1.6, whose symbols it keeps.
// Units: quarterly levels. pai and r are gross rates, and a is the log of productivity.
// The planner sets r, so there is no policy rule and no policy shock.

var
    pai (long_name='gross inflation')
    c   (long_name='consumption')
    n   (long_name='hours')
    r   (long_name='gross nominal interest rate')
    a   (long_name='log productivity');

varexo u (long_name='productivity shock');

parameters beta rho epsilon omega phi gamma;
beta    = 0.99;  // discount factor
rho     = 0.95;  // persistence of productivity
epsilon = 8;     // elasticity of substitution between goods
omega   = 17;    // cost of changing prices
phi     = 1;     // weight of hours in utility
gamma   = 3;     // inverse Frisch elasticity

model;
    # output = exp(a)*n;
    # marginal_cost = phi*c*n^gamma/exp(a);

    [name='productivity']
    a = rho*a(-1) + u;

    [name='saving']
    1/c = beta*(r/pai(+1))/c(+1);

    [name='price setting']
    (pai - 1)*pai/c = beta*(pai(+1) - 1)*pai(+1)/c(+1)
                      + (epsilon/omega)*(output/c)*(marginal_cost - (epsilon - 1)/epsilon);

    [name='resources']
    output = c + omega*(pai - 1)^2/2;
end;

// With stable prices, marginal cost is the inverse of the markup.
initval;
    pai = 1;
    r = 1/beta;
    n = ((epsilon - 1)/(epsilon*phi))^(1/(1 + gamma));
    c = n;
    a = 0;
end;

shocks;
    var u; stderr 0.008;
end;

planner_objective log(c) - phi*n^(1 + gamma)/(1 + gamma);
ramsey_model(planner_discount=0.99);
stoch_simul(order=1, irf=40, nograph);
