// An estimated medium-scale model of the United States.
// Source: Smets and Wouters (2007), American Economic Review 97(3), equations 1 to 15, at the posterior
// mode of Tables 1A and 1B, to their two decimals.
// Units: quarterly, percent. Variables named by words are levels, as in the data; those named by the
// paper's symbols are deviations from the balanced growth path.
// Policy shock: e_rate, to the rule for rate. Its effect on the rule persists at the rate rho_r.
// Each disturbance is scaled as in the estimation, to enter its main equation with a coefficient of one.

var
    inflation          (long_name='inflation, quarterly rate')
    inflation_4q       (long_name='inflation over four quarters')
    gap                (long_name='output gap, from output with flexible prices and wages')
    rate               (long_name='federal funds rate, quarterly')
    rate_annual        (long_name='federal funds rate, annualized')
    output_growth      (long_name='growth of output per head, quarterly')
    output_growth_4q   (long_name='growth of output per head over four quarters')
    consumption_growth (long_name='growth of consumption per head, quarterly')
    investment_growth  (long_name='growth of investment per head, quarterly')
    wage_growth        (long_name='growth of the real wage, quarterly')
    hours              (long_name='hours worked per head')

    // Output, consumption, investment, value of capital, installed capital, rental rate, hours, real wage,
    // and the real interest rate. The suffix _flex marks the economy with flexible prices and wages.
    y c i q k rk l w rr
    y_flex c_flex i_flex q_flex k_flex rk_flex l_flex w_flex rr_flex
    pie r

    // Disturbances: productivity, risk premium, spending, investment, policy, price and wage markups.
    u_a u_b u_g u_i u_r u_p u_w;

varexo
    e_rate         (long_name='policy shock')
    e_productivity (long_name='productivity shock')
    e_risk         (long_name='risk premium shock')
    e_spending     (long_name='exogenous spending shock')
    e_investment   (long_name='investment shock')
    e_price        (long_name='price markup shock')
    e_wage         (long_name='wage markup shock');

parameters delta g_y phi_w epsilon_p epsilon_w
           varphi sigma_c habit xi_w sigma_l xi_p iota_w iota_p psi phi_p alpha
           rho r_pi r_y r_dy mean_inflation time_preference mean_hours trend_growth
           rho_a rho_b rho_g rho_i rho_r rho_p rho_w mu_p mu_w rho_ga
           beta mean_rate;

// Fixed before the estimation.
delta     = 0.025;  // depreciation
g_y       = 0.18;   // exogenous spending as a share of output
phi_w     = 1.5;    // gross wage markup
epsilon_p = 10;     // curvature of the demand for goods
epsilon_w = 10;     // and for labor

// Table 1A.
varphi  = 5.48;  // cost of changing investment
sigma_c = 1.39;  // inverse elasticity of intertemporal substitution
habit   = 0.71;  // in consumption
xi_w    = 0.73;  // share of wages left unchanged each quarter
sigma_l = 1.92;  // inverse Frisch elasticity
xi_p    = 0.65;  // share of prices left unchanged each quarter
iota_w  = 0.59;  // indexation of wages
iota_p  = 0.22;  // and of prices
psi     = 0.54;  // cost of changing the use of capital
phi_p   = 1.61;  // one plus the share of fixed costs
alpha   = 0.19;  // share of capital
rho     = 0.81;  // the rule's inertia
r_pi    = 2.03;  // its long-run response to inflation
r_y     = 0.08;  // and to the gap
r_dy    = 0.22;  // its response to the change in the gap
mean_inflation  = 0.81;  // percent a quarter
time_preference = 0.16;  // percent a quarter
mean_hours      = -0.1;
trend_growth    = 0.43;  // percent a quarter

// Table 1B.
rho_a = 0.95;  rho_b = 0.18;  rho_g = 0.97;  rho_i = 0.71;  rho_r = 0.12;  rho_p = 0.90;  rho_w = 0.97;
mu_p = 0.74;   mu_w = 0.88;   rho_ga = 0.52;

beta = 1/(1 + time_preference/100);
mean_rate = 100*((1 + mean_inflation/100)*(1 + trend_growth/100)^sigma_c/beta - 1);

model(linear);
    // The balanced growth path: growth, rental rate, real wage, and shares of output.
    # gamma = 1 + trend_growth/100;
    # discount = beta*gamma^(1 - sigma_c);
    # rental = gamma/discount - (1 - delta);
    # wage = (1 - alpha)*((alpha/rental)^alpha/phi_p)^(1/(1 - alpha));
    # k_y = phi_p*(alpha*wage/((1 - alpha)*rental))^(1 - alpha);
    # i_y = (gamma - 1 + delta)*k_y;
    # c_y = 1 - g_y - i_y;
    # z_y = rental*k_y;
    # labor_to_consumption = (1 - alpha)/alpha*z_y/(phi_w*c_y);

    // The paper's coefficients.
    # h = habit/gamma;
    # c1 = h/(1 + h);
    # c2 = (sigma_c - 1)*labor_to_consumption/(sigma_c*(1 + h));
    # c3 = (1 - h)/(sigma_c*(1 + h));
    # i1 = 1/(1 + discount);
    # i2 = i1/(gamma^2*varphi);
    # q1 = (1 - delta)/(rental + 1 - delta);
    # z1 = (1 - psi)/psi;
    # k1 = (1 - delta)/gamma;
    # k2 = (1 - k1)*gamma^2*varphi;
    # pi1 = iota_p/(1 + discount*iota_p);
    # pi2 = discount/(1 + discount*iota_p);
    # pi3 = (1 - discount*xi_p)*(1 - xi_p)/(xi_p*((phi_p - 1)*epsilon_p + 1)*(1 + discount*iota_p));
    # w1 = 1/(1 + discount);
    # w2 = w1*(1 + discount*iota_w);
    # w3 = w1*iota_w;
    # w4 = w1*(1 - discount*xi_w)*(1 - xi_w)/(xi_w*((phi_w - 1)*epsilon_w + 1));

    // The real side is the same in both economies. Capital in use is k(-1) + z1*rk.
@#for s in ["", "_flex"]
    y@{s} = c_y*c@{s} + i_y*i@{s} + z_y*z1*rk@{s} + u_g;
    c@{s} = c1*c@{s}(-1) + (1 - c1)*c@{s}(+1) + c2*(l@{s} - l@{s}(+1)) - c3*rr@{s} + u_b;
    i@{s} = i1*i@{s}(-1) + (1 - i1)*i@{s}(+1) + i2*q@{s} + u_i;
    q@{s} = q1*q@{s}(+1) + (1 - q1)*rk@{s}(+1) - rr@{s} + u_b/c3;
    y@{s} = phi_p*(alpha*(k@{s}(-1) + z1*rk@{s}) + (1 - alpha)*l@{s} + u_a);
    k@{s} = k1*k@{s}(-1) + (1 - k1)*i@{s} + k2*u_i;
    rk@{s} = w@{s} + l@{s} - (k@{s}(-1) + z1*rk@{s});
    # price_markup@{s} = u_a - alpha*rk@{s} - (1 - alpha)*w@{s};
    # wage_markup@{s} = w@{s} - sigma_l*l@{s} - (c@{s} - h*c@{s}(-1))/(1 - h);
@#endfor

    [name='flexible prices']
    price_markup_flex = 0;

    [name='flexible wages']
    wage_markup_flex = 0;

    [name='price setting']
    pie = pi1*pie(-1) + pi2*pie(+1) - pi3*price_markup + u_p;

    [name='wage setting']
    w = w1*w(-1) + (1 - w1)*(w(+1) + pie(+1)) - w2*pie + w3*pie(-1) - w4*wage_markup + u_w;

    [name='real rate']
    rr = r - pie(+1);

    [name='rule']
    r = rho*r(-1) + (1 - rho)*(r_pi*pie + r_y*gap) + r_dy*(gap - gap(-1)) + u_r;

    u_a = rho_a*u_a(-1) + e_productivity;
    u_b = rho_b*u_b(-1) + e_risk;
    u_g = rho_g*u_g(-1) + e_spending + rho_ga*e_productivity;
    u_i = rho_i*u_i(-1) + e_investment;
    u_r = rho_r*u_r(-1) + e_rate;
    u_p = rho_p*u_p(-1) + e_price - mu_p*e_price(-1);
    u_w = rho_w*u_w(-1) + e_wage - mu_w*e_wage(-1);

    // What is measured.
    inflation = mean_inflation + pie;
    inflation_4q = 4*mean_inflation + pie + pie(-1) + pie(-2) + pie(-3);
    gap = y - y_flex;
    rate = mean_rate + r;
    rate_annual = 4*rate;
    output_growth = trend_growth + y - y(-1);
    output_growth_4q = 4*trend_growth + y - y(-4);
    consumption_growth = trend_growth + c - c(-1);
    investment_growth = trend_growth + i - i(-1);
    wage_growth = trend_growth + w - w(-1);
    hours = mean_hours + l;
end;

initval;
    inflation = mean_inflation;
    inflation_4q = 4*mean_inflation;
    rate = mean_rate;
    rate_annual = 4*mean_rate;
    output_growth = trend_growth;
    output_growth_4q = 4*trend_growth;
    consumption_growth = trend_growth;
    investment_growth = trend_growth;
    wage_growth = trend_growth;
    hours = mean_hours;
end;

shocks;
    var e_rate;         stderr 0.24;
    var e_productivity; stderr 0.45;
    var e_risk;         stderr 0.24;
    var e_spending;     stderr 0.52;
    var e_investment;   stderr 0.45;
    var e_price;        stderr 0.14;
    var e_wage;         stderr 0.24;
end;

stoch_simul(order=1, irf=40, nograph);
