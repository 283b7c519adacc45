# What reports, manuscripts and the manual cite. `seen` says how much of each we read: the `text`, its `abstract`, or
# only a `citation` of it and its use in other work.
agachew: {authors: [Agachew], year: undated, title: Mathematical Modelling of Malaria Transmission Dynamics with Optimal Control Strategies, venue: "MSc thesis, Addis Ababa University", seen: text}
li2023: {authors: [Li, Osman, Teng], year: 2023, title: Optimal control analysis of a malaria transmission model with applications to Democratic Republic of Congo, seen: text}
keno2022: {authors: [Keno, Dano, Makinde], year: 2022, title: Modeling and Optimal Control Analysis for Malaria Transmission with Role of Climate Variability, seen: text}
fatmawati2021: {authors: [Fatmawati, Herdicho, Windarto, Chukwu, Tasman], year: 2021, title: An optimal control of malaria transmission model with mosquito seasonal factor, seen: text}
mwamtobe2014: {authors: [Mwamtobe, Abelman, Tchuenche, Kasambara], year: 2014, title: "Optimal (Control of) Intervention Strategies for Malaria Epidemic in Karonga District, Malawi", seen: text}

driessche2002:
  authors: [van den Driessche, Watmough]
  year: 2002
  title: Reproduction numbers and sub-threshold endemic equilibria for compartmental models of disease transmission
  venue: Mathematical Biosciences 180, 29–48
wang2008:
  authors: [Wang, Zhao]
  year: 2008
  title: Threshold dynamics for compartmental epidemic models in periodic environments
  venue: Journal of Dynamics and Differential Equations 20, 699–717
  doi: 10.1007/s10884-008-9111-8
lenhart2007: {authors: [Lenhart, Workman], year: 2007, title: Optimal Control Applied to Biological Models, venue: Chapman & Hall/CRC}
marino2008:
  authors: [Marino, Hogue, Ray, Kirschner]
  year: 2008
  title: A methodology for performing global uncertainty and sensitivity analysis in systems biology
  venue: Journal of Theoretical Biology 254, 178–196
  doi: 10.1016/j.jtbi.2008.04.011
saltelli2010:
  authors: [Saltelli, Annoni, Azzini, Campolongo, Ratto, Tarantola]
  year: 2010
  title: Variance based sensitivity analysis of model output. Design and estimator for the total sensitivity index
  venue: Computer Physics Communications 181, 259–270
dormand1980:
  authors: [Dormand, Prince]
  year: 1980
  title: A family of embedded Runge-Kutta formulae
  venue: Journal of Computational and Applied Mathematics 6, 19–26
sandu1997:
  authors: [Sandu, Verwer, Blom, Spee, Carmichael, Potra]
  year: 1997
  title: "Benchmarking stiff ODE solvers for atmospheric chemistry problems II: Rosenbrock solvers"
  venue: Atmospheric Environment 31, 3459–3472

cotter2013:
  authors: [Cotter, Roberts, Stuart, White]
  year: 2013
  title: "MCMC methods for functions: modifying old algorithms to make them faster"
  venue: Statistical Science 28, 424–446
  doi: 10.1214/13-STS421
tran2016:
  authors: [Tran, Pitt, Kohn]
  year: 2016
  title: Adaptive Metropolis-Hastings sampling using reversible dependent mixture proposals
  venue: Statistics and Computing
  seen: abstract
tjelmeland2001: {authors: [Tjelmeland, Hegstad], year: 2001, title: Mode jumping proposals in MCMC, venue: "Scandinavian Journal of Statistics 28, 205-223", seen: abstract}
deville2004: {authors: [Deville, Tillé], year: 2004, title: "Efficient balanced sampling: the cube method", venue: "Biometrika 91, 893-912", seen: citation}
paananen2021: {authors: [Paananen, Piironen, Bürkner, Vehtari], year: 2021, title: Implicitly adaptive importance sampling, venue: "Statistics and Computing 31, 16", seen: citation}
roberts2003: {authors: [Roberts, Heesterbeek], year: 2003, title: A new method for estimating the effort required to control an infectious disease, venue: "Proceedings of the Royal Society B 270, 1359-1364", seen: citation}
catchpole1997: {authors: [Catchpole, Morgan], year: 1997, title: Detecting parameter redundancy, venue: "Biometrika 84, 187-196", seen: citation}
terbraak2008:
  authors: [ter Braak, Vrugt]
  year: 2008
  title: Differential Evolution Markov Chain with snooker updater and fewer chains
  venue: Statistics and Computing 18, 435–446
  doi: 10.1007/s11222-008-9104-9
vehtari2017:
  authors: [Vehtari, Gelman, Gabry]
  year: 2017
  title: Practical Bayesian model evaluation using leave-one-out cross-validation and WAIC
  venue: Statistics and Computing
vehtari2021:
  authors: [Vehtari, Gelman, Simpson, Carpenter, Bürkner]
  year: 2021
  title: "Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of MCMC"
  venue: Bayesian Analysis 16, 667–718
yao2018: {authors: [Yao, Vehtari, Simpson, Gelman], year: 2018, title: Using stacking to average Bayesian predictive distributions, venue: Bayesian Analysis}
chitnis2008: {authors: [Chitnis, Hyman, Cushing], year: 2008, title: Determining important parameters in the spread of malaria through the sensitivity analysis of a mathematical model, venue: "Bulletin of Mathematical Biology 70, 1272-1296", seen: citation}
papaspiliopoulos2007: {authors: [Papaspiliopoulos, Roberts, Sköld], year: 2007, title: A general framework for the parametrization of hierarchical models, venue: "Statistical Science 22, 59-73", seen: citation}
box1980: {authors: [Box], year: 1980, title: Sampling and Bayes' inference in scientific modelling and robustness, venue: Journal of the Royal Statistical Society A}

griffin2010:
  authors: [Griffin, others]
  year: 2010
  title: "Reducing Plasmodium falciparum malaria transmission in Africa: a model-based evaluation of intervention strategies"
  venue: PLoS Medicine 7, e1000324
  doi: 10.1371/journal.pmed.1000324
griffin2014: {authors: [Griffin, Ferguson, Ghani], year: 2014, title: Estimates of the changing age-burden of Plasmodium falciparum malaria disease in sub-Saharan Africa}
champagne2022:
  authors: [Champagne, others]
  year: 2022
  title: Using observed incidence to calibrate the transmission level of a mathematical model for Plasmodium vivax dynamics including case management and importation
  venue: Mathematical Biosciences 343, 108750
  doi: 10.1016/j.mbs.2021.108750
bertozzi2021: {authors: [Bertozzi-Villa, others], year: 2021, title: "Maps and metrics of insecticide-treated net access, use, and nets-per-capita in Africa from 2000-2020"}
namuganga2021:
  authors: [Namuganga, others]
  year: 2021
  title: The impact of stopping and starting indoor residual spraying on malaria burden in Uganda
  doi: 10.1038/s41467-021-22896-5
dalrymple2019:
  authors: [Dalrymple, others]
  year: 2019
  title: The contribution of non-malarial febrile illness co-infections to Plasmodium falciparum case counts in health facilities in sub-Saharan Africa
  doi: 10.1186/s12936-019-2830-y
  seen: abstract
wu2015: {authors: [Wu, others], year: 2015, title: Comparison of diagnostics for the detection of asymptomatic Plasmodium falciparum infections to inform control and elimination strategies, doi: 10.1038/nature16039}
kamya2015: {authors: [Kamya, others], year: 2015, title: "Malaria Transmission, Infection, and Disease at Three Sites with Varied Transmission Intensity in Uganda"}
mccord2013: {authors: [McCord, Liu, Singh], year: 2013, title: Deployment of community health workers across rural sub-Saharan Africa, seen: abstract}

lmfit:
  authors: [Newville, Stensitzki, Allen, Ingargiola]
  year: 2014
  title: "LMFIT: Non-Linear Least-Square Minimization and Curve-Fitting for Python"
  venue: Zenodo
  doi: 10.5281/zenodo.11813
emcee:
  authors: [Foreman-Mackey, Hogg, Lang, Goodman]
  year: 2013
  title: "emcee: The MCMC Hammer"
  venue: Publications of the Astronomical Society of the Pacific 125, 306–312
  doi: 10.1086/670067
arviz:
  authors: [Kumar, Carroll, Hartikainen, Martin]
  year: 2019
  title: ArviZ a unified library for exploratory analysis of Bayesian models in Python
  venue: Journal of Open Source Software 4, 1143
  doi: 10.21105/joss.01143
snakemake:
  authors: [Mölder, others]
  year: 2021
  title: Sustainable data analysis with Snakemake
  venue: F1000Research 10, 33
  doi: 10.12688/f1000research.29032.2
