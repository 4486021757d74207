# Where landscape() stops working, at its defaults, on compiled mixtures of normals. A run is right if it
# has every mode and log Z within 0.05. A wrong one has either warned, or is silent. A right one may
# warn only that its searches disagree, as they do where a mode is barely found.
source("inst/validation/report.R")

# The search gets no `starts`, which would tell it where the means are.
unaided_mixture <- function(...) target_normal_mixture(..., starts = NULL)

outcomes <- function(what, seeds, mixture) {
  runs <- over_seeds(seeds, function() {
    target <- mixture()
    fit <- suppressWarnings(landscape(target))
    right <- nrow(minima(fit)) >= ncol(target$points) && abs(fit$evidence$log_z) < 0.05
    verdict <- diagnose_run(fit)
    alarms <- setdiff(verdict$codes, "searches_disagree")
    c(right, !right && !verdict$ok, !right && verdict$ok, nrow(minima(fit)), right && length(alarms) > 0)
  })
  counts <- paste(rowSums(runs[1:3, ]), c("right", "warned", "silent"), collapse = ", ")
  inform(paste0(what, ": ", counts, "; modes"), mean(runs[4, ]))
  report("  false alarms", sum(runs[5, ]), sum(runs[5, ]) == 0)
}

boxed <- function(target, half_width) {
  target$lower[] <- -half_width
  target$upper[] <- half_width
  target
}

# Five unit normals, about 12 apart.
section("dimension", {
  for (size in c(10, 30, 100, 200)) {
    outcomes(
      paste(size, "dimensions"), if (size > 100) 2 else 4,
      function() unaided_mixture(matrix(rnorm(5 * size, sd = 12 / sqrt(2 * size)), 5))
    )
  }
})

# Unit normals at random nodes of a grid of spacing 7, in a box in four dimensions.
section("modes", {
  grid <- 7 * as.matrix(expand.grid(rep(list(-3:3), 4)))
  for (count in c(30, 100, 300, 900)) {
    outcomes(paste(count, "modes"), 2, function() boxed(unaided_mixture(unname(grid[sample(2401, count), ])), 27))
  }
})

# A unit normal and a narrow one of equal mass, 5 apart, in a box of side 20.
section("narrowness", {
  for (size in c(1, 2, 5)) {
    for (width in c(0.3, 0.1, 0.01, 0.001, 1e-4)) {
      outcomes(sprintf("%d-D, sd %g", size, width), 4, function() {
        heading <- rnorm(size)
        boxed(unaided_mixture(rbind(0, 5 * heading / sqrt(sum(heading^2))), c(1, width)), 10)
      })
    }
  }
})

finish()
