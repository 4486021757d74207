# A step on a compiled target in ten dimensions, beside its density and random draws in a bare loop.
# The default step is a Langevin step, which also takes the gradient; the second loop writes that by hand.
source("inst/bench/common.R")

densities <- list(
  Rastrigin = "T s = 0; for (int i = 0; i < 10; ++i) s += x[i] * x[i] + 2 * (1 - cos(M_PI * x[i])); return -s;",
  Normal = "T s = 0; for (int i = 0; i < 10; ++i) s += x[i] * x[i]; return -s / 2;"
)
slopes <- list(Rastrigin = "2 * x[i] + 2 * M_PI * sin(M_PI * x[i])", Normal = "x[i]")
steps <- 2e6
for (name in names(densities)) {
  compiling <- seconds(function() compiled <<- target_cpp(densities[[name]], numeric(10)))
  bare <- Rcpp::cppFunction(
    includes = c("#include <random>", "using T = double;", paste("T density(const T* x) {", densities[[name]], "}")),
    paste("double bare(int steps, bool with_gradient) {
      std::mt19937_64 engine(1);
      std::normal_distribution<double> normal;
      std::uniform_real_distribution<double> uniform;
      double x[10], total = 0;
      for (int step = 0; step < steps; ++step) {
        for (double& value : x) value = normal(engine);
        total += density(x) + uniform(engine);
        for (int i = 0; i < 10 && with_gradient; ++i) total +=", slopes[[name]], ";
      }
      return total;
    }")
  )
  ours <- function() sample_markov(compiled, steps, burn_in = 3000, thin = 1000)
  for (with_gradient in c(FALSE, TRUE)) {
    what <- paste0(
      name, " in 10 dimensions: a step over the bare density", if (with_gradient) ", gradient", " and draws"
    )
    show_ratio(what, time_ratio(ours, function() bare(steps, with_gradient), 3), "at most 1.5")
  }
}
show_ratio("Seconds for target_cpp() to compile", compiling, "below 10")
