// The New Keynesian model with sticky prices and sticky wages.
// Source: Gali (2015), chapter 6, as used for Figure C.2 of de Groot, Mazelis, Motto and Ristiniemi (2021).
// Units: quarterly, percent deviations from the steady state.
// Policy shock: e_rate, to the rule for rate. The rule answers output, not the gap.
// Welfare: the period loss is inflation_weight*inflation^2 + wage_weight*wage_inflation^2 + gap_weight*gap^2.

var
    inflation      (long_name='price inflation, quarterly rate')
    wage_inflation (long_name='wage inflation, quarterly rate')
    gap            (long_name='output gap')
    rate           (long_name='nominal interest rate, quarterly')
    real_wage      (long_name='real wage')
    technology     (long_name='technology');

varexo
    e_rate       (long_name='policy shock')
    e_technology (long_name='technology shock');

parameters beta sigma varphi alpha epsilon_p epsilon_w theta_p theta_w phi_pi phi_y rho_technology
           lambda_p lambda_w inflation_weight wage_weight gap_weight;
beta      = 0.99;   // discount factor
sigma     = 1;      // inverse elasticity of intertemporal substitution
varphi    = 5;      // inverse Frisch elasticity
alpha     = 1/4;    // decreasing returns to labor
epsilon_p = 9;      // elasticity of substitution between goods
epsilon_w = 4.5;    // and between kinds of labor
theta_p   = 3/4;    // share of prices left unchanged each quarter
theta_w   = 3/4;    // and of wages
phi_pi    = 1.5;    // the rule's response to inflation
phi_y     = 0.125;  // the rule's response to output
rho_technology = 0.9;

lambda_p = (1 - theta_p)*(1 - beta*theta_p)/theta_p*(1 - alpha)/(1 - alpha + alpha*epsilon_p);
lambda_w = (1 - theta_w)*(1 - beta*theta_w)/theta_w/(1 + epsilon_w*varphi);
inflation_weight = epsilon_p/lambda_p;
wage_weight = epsilon_w*(1 - alpha)/lambda_w;
gap_weight = sigma + (varphi + alpha)/(1 - alpha);

model(linear);
    // With flexible prices and wages, output and the real wage are these multiples of technology.
    # output_share = (1 + varphi)/(sigma*(1 - alpha) + varphi + alpha);
    # wage_share = (1 - alpha*output_share)/(1 - alpha);
    # wage_gap = real_wage - wage_share*technology;
    # natural_rate = sigma*output_share*(technology(+1) - technology);

    [name='price setting']
    inflation = beta*inflation(+1) + lambda_p*(alpha/(1 - alpha)*gap + wage_gap);

    [name='wage setting']
    wage_inflation = beta*wage_inflation(+1) + lambda_w*((sigma + varphi/(1 - alpha))*gap - wage_gap);

    [name='demand']
    gap = gap(+1) - (rate - inflation(+1) - natural_rate)/sigma;

    [name='rule']
    rate = phi_pi*inflation + phi_y*(gap + output_share*technology) + e_rate;

    [name='real wage']
    real_wage = real_wage(-1) + wage_inflation - inflation;

    [name='technology']
    technology = rho_technology*technology(-1) + e_technology;
end;

shocks;
    var e_rate;       stderr 0.25;
    var e_technology; stderr 1;
end;

stoch_simul(order=1, irf=40, nograph);
