// A three-equation economy with inertia, in which to find the best coefficients of a simple rule.
// Source: Juillard's report on optimal policy in Dynare, section 3.1, whose symbols it keeps.
// Units: deviations from the steady state, in percent.
// Policy shock: e_r, to the rule for r. It has no variance, so it plays no part in the objective.
// The weights below are the report's first objective. Its second is weight_pie = 1, weight_dr = 0.2.

var
    y   (long_name='output gap')
    pie (long_name='inflation')
    r   (long_name='nominal interest rate')
    dr  (long_name='change in the nominal interest rate');

varexo
    e_y   (long_name='demand shock')
    e_pie (long_name='cost-push shock')
    e_r   (long_name='policy shock');

parameters delta sigma alpha kappa gamma1 gamma2 weight_y weight_pie weight_dr;
delta  = 0.44;   // backward-looking share of demand
sigma  = -0.06;  // effect of the real rate on demand
alpha  = 0.48;   // backward-looking share of inflation
kappa  = 0.18;   // slope of the Phillips curve
gamma1 = 1.1;    // response to inflation, where the search starts
gamma2 = 0;      // response to the output gap, where the search starts
weight_y   = 1;
weight_pie = 2;
weight_dr  = 0;

model(linear);
    [name='demand']
    y - y(+1) = delta*(y(-1) - y(+1)) + sigma*(r - pie(+1)) + e_y;

    [name='Phillips curve']
    pie - pie(+1) = alpha*(pie(-1) - pie(+1)) + kappa*y + e_pie;

    [name='rule']
    r = gamma1*pie + gamma2*y + e_r;

    [name='change in the rate']
    dr = r - r(-1);
end;

shocks;
    var e_y;   stderr 0.63;
    var e_pie; stderr 0.4;
end;

optim_weights;
    y   weight_y;
    pie weight_pie;
    dr  weight_dr;
end;

osr_params gamma1 gamma2;
osr(irf=40, nograph);
