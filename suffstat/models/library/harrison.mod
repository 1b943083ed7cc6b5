// A New Keynesian model in which short and long bonds are imperfect substitutes, so that purchases matter.
// Source: Harrison (2012), Bank of England Working Paper 444, section 3 and Table A. The paper has no policy
// rule and leaves money_to_bonds and long_bonds_to_output open: those are our choices.
// Units: quarterly, percent deviations from the steady state. The paper's results need purchases to lie
// between 0 and 1 in these same units, although it reads 1 as the whole stock of long bonds.
// Policy shocks: e_rate, to the rule for rate, and e_purchases.
// Welfare: the period loss is gap^2 + inflation_weight*inflation^2 + mix_weight*mix^2.
// With nu = 0 this is the textbook model. Results at a floor are sensitive to money_to_bonds and, since debt
// lasts for decades, to the horizon.

var
    inflation    (long_name='inflation, quarterly rate')
    gap          (long_name='output gap')
    rate         (long_name='short nominal interest rate, quarterly')
    purchases    (long_name='long bonds held by the central bank')
    long_return  (long_name='expected one-quarter return on long bonds')
    mix          (long_name='short bonds relative to long bonds in private hands')
    short_bonds  (long_name='real short bonds')
    long_price   (long_name='price of a long bond')
    money        (long_name='real money balances')
    natural_rate (long_name='natural real rate, quarterly');

varexo
    e_rate      (long_name='policy shock to the rate')
    e_purchases (long_name='policy shock to purchases')
    e_natural   (long_name='natural-rate shock');

parameters sigma beta kappa rho eta sigma_m psi delta nu theta money_to_bonds long_bonds_to_output
           phi_pi phi_gap inflation_weight mix_weight;
sigma   = 6;       // elasticity of intertemporal substitution
beta    = 0.9925;  // discount factor
kappa   = 0.024;   // slope of the Phillips curve
rho     = 0.85;    // persistence of the natural rate
eta     = 5;       // elasticity of substitution between goods
sigma_m = 6;       // elasticity of money demand
psi     = 0.11;    // inverse Frisch elasticity
delta   = 3;       // long bonds relative to short bonds in the steady state
nu      = 0.09;    // effect of the mix on the long return
theta   = 0.025;   // response of transfers to debt; Table A's value, where the text once says 0.01
money_to_bonds       = 0.001;
long_bonds_to_output = 1;
phi_pi  = 1.5;     // the rule's response to inflation
phi_gap = 0.125;   // and to the gap
inflation_weight = eta/kappa;
mix_weight = nu/(1 + delta)/(1/sigma + psi)*long_bonds_to_output;

model(linear);
    # effective_rate = (rate + delta*long_return)/(1 + delta);

    [name='demand']
    gap = gap(+1) - sigma*(effective_rate - inflation(+1) - natural_rate);

    [name='Phillips curve']
    inflation = beta*inflation(+1) + kappa*gap;

    [name='premium on long bonds']
    long_return = rate - nu*mix;

    [name='price of long bonds']
    long_price = beta*long_price(+1) - long_return;

    [name='portfolio mix']
    mix = short_bonds - (long_price - purchases);

    [name='money demand']
    money = sigma_m*(gap/sigma - beta/(1 - beta)*effective_rate);

    [name='government budget']
    short_bonds = (1/beta - theta)*short_bonds(-1) + delta*(purchases - purchases(-1)/beta)
                  - (1 + delta)/beta*inflation - money_to_bonds*(money - money(-1) + inflation);

    [name='rule']
    rate = phi_pi*inflation + phi_gap*gap + e_rate;

    [name='purchases']
    purchases = e_purchases;

    [name='natural rate']
    natural_rate = rho*natural_rate(-1) + e_natural;
end;

shocks;
    var e_rate;      stderr 0.25;
    var e_purchases; stderr 1;
    var e_natural;   stderr 1.5;
end;

stoch_simul(order=1, irf=40, nograph);
