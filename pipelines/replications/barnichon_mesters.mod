// The New Keynesian model of Barnichon and Mesters (2023), web appendix, section S1.
// The rule is a Taylor rule as it stands. With phi_pi = 0 and the right phi_gap, phi_past and delta it is
// the appendix's optimal rule.

var
    inflation
    gap  (long_name='output gap')
    rate (long_name='nominal interest rate')
    past (long_name='sum of the cost-push shocks so far, discounted by delta');

varexo e_cost e_rate;

parameters beta kappa sigma phi_pi phi_gap phi_past delta;
beta     = 0.99;
kappa    = 0.17;
sigma    = 2;
phi_pi   = 1.5;
phi_gap  = 0.125;
phi_past = 0;
delta    = 0;

model(linear);
    inflation = beta*inflation(+1) + kappa*gap + e_cost;
    gap = gap(+1) - (rate - inflation(+1))/sigma;
    rate = phi_pi*inflation + phi_gap*gap + phi_past*past + e_rate;
    past = delta*past(-1) + e_cost;
end;
