# Velocities of 82 galaxies, as a mixture of three normals with one variance. A state is the three
# means, the log variance, and the logs of the first two weights over the third.

galaxy_velocities <- replace(MASS::galaxies / 1000, 78, 26.96) # Its help page notes the misprint.
galaxy_start <- c(mu1 = 10, mu2 = 21, mu3 = 33, log_var = 1.5, odds1 = 0, odds2 = 2)

# Means N(20, 10^2), variance inverse-gamma(3, 20), weights Dirichlet(1, 1, 1); with the Jacobian.
galaxy_log_posterior <- function(x, y) {
  weight <- exp(c(x[[5]], x[[6]], 0))
  weight <- weight / sum(weight)
  sd <- exp(x[[4]] / 2)
  mixture <- weight[1] * dnorm(y, x[[1]], sd) + weight[2] * dnorm(y, x[[2]], sd) +
    weight[3] * dnorm(y, x[[3]], sd)
  sum(log(mixture)) + sum(dnorm(x[1:3], 20, 10, log = TRUE)) +
    3 * log(20) - 3 * x[[4]] - 20 / sd^2 + sum(log(weight))
}

galaxy_cpp <- "
  const T log_total = log_sum_exp(log_sum_exp(x[4], x[5]), 0.0);
  const T weight[] = {exp(x[4] - log_total), exp(x[5] - log_total), exp(-log_total)};
  const T precision = exp(-x[3]);
  T total = 3 * log(20.0) - 3 * x[3] - 20 * precision + x[4] + x[5] - 3 * log_total;
  for (int k = 0; k < 3; ++k) total -= pow(x[k] - 20, 2) / 200 + log(200 * M_PI) / 2;
  for (int i = 0; i < y.size(); ++i) {
    T mixture = 0;
    for (int k = 0; k < 3; ++k) mixture += weight[k] * exp(-precision * pow(y[i] - x[k], 2) / 2);
    total += log(mixture);
  }
  return total - y.size() * (log(2 * M_PI) + x[3]) / 2;"
