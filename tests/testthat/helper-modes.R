awkward_name <- "</script><b>"

# Three normals with weights 0.6, 0.36 and 0.04. They differ in the last two of twelve coordinates.
three_normals <- function() {
  set.seed(1)
  log_density <- function(x) {
    sum(dnorm(x[1:10], log = TRUE)) +
      log(sum(c(0.6, 0.36, 0.04) * dnorm(x[11], c(0, 9, 0), c(1, 1.2, 1)) * dnorm(x[12], c(0, 0.1, 1), 0.1)))
  }
  init <- stats::setNames(numeric(12), c(paste0("noise", 1:10), awkward_name, "b"))
  landscape(target(log_density, init, starts = rbind(replace(init, 11, 9), replace(init, 12, 1))), precision = 0.01)
}

small_network <- function() {
  set.seed(1)
  landscape(target_network(as.data.frame(lapply(mtcars[c("cyl", "vs", "am", "gear")], factor)), edge_prior = 1))
}
