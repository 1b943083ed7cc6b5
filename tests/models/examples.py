"""Small models that several tests use."""

AR1 = "var y; varexo e; parameters rho;\n{}\nmodel; y = rho*y(-1) + e; end;\n"

# Log utility and full depreciation, so that k = alpha*beta*exp(a)*k(-1)^alpha exactly.
GROWTH = """
var c k a; varexo e; parameters alpha beta rho;
alpha = 0.3; beta = 0.95; rho = 0.8;
model;
1/c = beta*alpha*exp(a(+1))*k^(alpha - 1)/c(+1);
c + k = exp(a)*k(-1)^alpha;
a = rho*a(-1) + e;
end;
initval; c = 0.5; k = 0.2; end;
shocks; var e; stderr 0.01; end;
"""
CAPITAL = (0.3 * 0.95) ** (1 / 0.7)

TEXTBOOK = """
var pi x i u p; varexo e_u e_i; parameters beta kappa rho phi lambda;
beta = 0.99; kappa = 0.2; rho = 0.5; phi = 1.5; lambda = 0.25;
model(linear);
pi = beta*pi(+1) + kappa*x + u;
x = x(+1) - (i - pi(+1));
u = rho*u(-1) + e_u;
p = p(-1) + pi;
[name='rule'] i = phi*pi + e_i;
end;
shocks; var e_u = 1; var e_i = 0.25; end;
"""

HYBRID = """
var pi x i di u; varexo e_u e_i; parameters beta phi;
beta = 0.99; phi = 1.5;
model(linear);
pi = 0.6*pi(+1) + 0.35*pi(-1) + 0.15*x + u;
x = 0.4*x(-1) + 0.6*x(+1) - 0.5*(i - pi(+1));
di = i - i(-1);
u = 0.5*u(-1) + e_u;
[name='rule'] i = phi*pi + 0.5*x + e_i;
end;
shocks; var e_u; stderr 0.2; end;
"""

# Sticky prices with a distorted steady state, a markup shock and a slow state: risk moves the means.
DISTORTED = """
var pai c n r a g k; varexo u v;
parameters beta rho epsilon omega phi gamma;
beta = 0.99; gamma = 2; omega = 40; epsilon = 6; phi = 1; rho = 0.9;
model;
a = rho*a(-1) + u;
g = 0.8*g(-1) + v;
k = 0.5*k(-1) + 0.5*c;
1/c = beta*r/(c(+1)*pai(+1));
pai*(pai - 1)/c = beta*pai(+1)*(pai(+1) - 1)/c(+1) + epsilon*phi*n^(gamma + 1)*exp(g)/omega
                  - exp(a)*n*(epsilon - 1)/(omega*c);
exp(a)*n*k(-1)^0.1 = c + (omega/2)*(pai - 1)^2 + 0.2*exp(g);
end;
initval; pai = 1; r = 1/beta; c = 0.8; n = 1; k = 0.8; end;
shocks; var u; stderr 0.02; var v; stderr 0.05; corr u, v = 0.3; end;
planner_objective ln(c) - phi*n^(1 + gamma)/(1 + gamma);
ramsey_policy(planner_discount=beta);
"""
