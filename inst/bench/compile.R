# Compiled R functions against R and RTMB, on the hard posteriors and the README's example. The arguments pick
# the sections: `calls`, `dimensions`, `lanes`, `landscapes`. Times are those of the processor.
source("inst/bench/common.R")
inner <- asNamespace("modescape")
sections <- commandArgs(TRUE)
wanted <- function(section) length(sections) == 0 || section %in% sections
folder <- file.path(Sys.getenv("MODESCAPE_SHARED", "../shared"), "posteriors")

read_posterior <- function(name, ...) {
  own <- list2env(list(name = name, ...), parent = globalenv())
  sys.source(file.path(folder, paste0(name, ".R")), own)
  own
}

posteriors <- lapply(setNames(nm = sub("[.]R$", "", dir(folder, "[.]R$"))), read_posterior)
posteriors$readme <- list(
  name = "readme",
  log_density = function(x) galaxy_log_posterior(x, galaxy_velocities), init = galaxy_start, lower = -Inf, upper = Inf
)

as_made <- function(own, compile = NA) {
  target(own$log_density, own$init, lower = own$lower, upper = own$upper, simplex = own$weights, compile = compile)
}

processor_seconds <- function(work) sum(system.time(work, gcFirst = FALSE)[c("user.self", "sys.self")])

# `work(count)` does something so many times.
microseconds_each <- function(work) {
  count <- 1
  while (processor_seconds(work(count)) < 0.04) count <- 2 * count
  1e6 * min(replicate(3, processor_seconds(work(count)))) / count
}

in_r <- function(fun, state) microseconds_each(function(count) for (i in seq_len(count)) fun(state))

# Timed in turns, since the speed of a shared machine drifts.
gradient_ratio <- function(program, state) {
  median(replicate(3, in_program(program, state, TRUE) / in_program(program, state)))
}

in_program <- function(program, state, gradient = FALSE) {
  microseconds_each(function(count) inner$run_program(program, t(state), gradient, count - 1))
}

# RTMB's tape of the unchanged function, if that can be made and gives R's values. Its functions take the place of
# those of stats, as they would after library(RTMB).
rtmb_tape <- function(own, states, truth) {
  if (!requireNamespace("RTMB", quietly = TRUE)) {
    return(NULL)
  }
  masks <- mget(getNamespaceExports("RTMB"), asNamespace("RTMB"), inherits = TRUE)
  home <- list2env(masks, parent = globalenv())
  for (name in c("c", "[<-", "diag<-")) home[[name]] <- RTMB::ADoverload(name)
  variables <- c(as.list(own), mget(ls(globalenv(), pattern = "^galaxy"), globalenv()))
  for (name in names(variables)) {
    value <- variables[[name]]
    if (is.function(value)) environment(value) <- home
    home[[name]] <- value
  }
  tape <- tryCatch(
    suppressWarnings(RTMB::MakeTape(home$log_density, own$init)),
    error = function(condition) message("RTMB: ", conditionMessage(condition))
  )
  if (!is.null(tape) && isTRUE(all.equal(apply(states, 1, tape), truth, tolerance = 1e-6))) tape
}

# To reach a tape from R costs more than most of these densities. So one tape holds several copies, and the time of one
# that does nothing is taken off. A tape skips work when its input is unchanged, so two inputs take turns.
in_rtmb <- function(tape, state) {
  copies <- ceiling(500 / length(state))
  inputs <- list(rep(unname(state), copies), rep(unname(state), copies) * (1 - 1e-9))
  places <- split(seq_along(inputs[[1]]), rep(seq_len(copies), each = length(state)))
  each <- function(fun) {
    whole <- RTMB::MakeTape(fun, inputs[[1]])
    microseconds_each(function(count) for (i in seq_len(count)) whole(inputs[[1 + i %% 2]]))
  }
  (each(function(x) Reduce(`+`, lapply(places, function(own) tape(x[own])))) - each(function(x) x[1])) / copies
}

call_figures <- function(own) {
  made <- as_made(own)
  compiling <- processor_seconds(program <- inner$translation_of(made)$program)
  states <- inner$program_probes(made)
  truth <- suppressWarnings(apply(states, 1, function(state) own$log_density(setNames(state, names(own$init)))))
  errors <- abs(inner$run_program(program, states)$values - truth) / pmax(1, abs(truth))
  state <- setNames(states[2, ], names(own$init))
  tape <- rtmb_tape(own, states[is.finite(truth), ], truth[is.finite(truth)])
  value <- in_program(program, state)
  data.frame(
    seconds = compiling, error = max(errors[is.finite(truth)]), microseconds = value,
    r = in_r(own$log_density, state) / value, rtmb = if (is.null(tape)) NA else in_rtmb(tape, state) / value,
    gradient = gradient_ratio(program, state)
  )
}

if (wanted("calls")) {
  figures <- do.call(rbind, lapply(posteriors, call_figures))
  print(signif(figures, 2))
  show_ratio("Seconds to compile and check, at most", max(figures$seconds), "below 0.2")
  show_ratio("Digits that agree with R, at least", -log10(max(figures$error)), "10, or rounding noise")
  show_ratio("A call in R over a compiled one, median", median(figures$r), "at least 5")
  show_ratio("A call of RTMB's tape over a compiled one, median", median(figures$rtmb, na.rm = TRUE), "at least 1")
  show_ratio("Value and gradient over value, at most", max(figures$gradient), "at most 4")
}

if (wanted("dimensions")) {
  for (size in 10^(1:4)) {
    others <- lapply(c("log_gamma", "field"), read_posterior, d = size)
    for (own in c(read_posterior("hierarchy", J = size - 2), others)) {
      program <- inner$translation_of(as_made(own))$program
      show_ratio(
        sprintf("Value and gradient over value: %s, %d coordinates", own$name, size),
        gradient_ratio(program, own$init), "at most 4"
      )
    }
  }
}

if (wanted("lanes")) {
  y <- sin(1:300)
  loops <- list(
    "a Kalman filter" = target(function(p) {
      mean <- total <- 0
      variance <- 1
      for (t in seq_along(y)) {
        variance <- p[1]^2 * variance + exp(p[2])
        whole <- variance + exp(p[3])
        error <- y[t] - p[1] * mean
        total <- total - (log(whole) + error^2 / whole) / 2
        mean <- p[1] * mean + variance / whole * error
        variance <- variance - variance^2 / whole
      }
      total
    }, c(0.5, 0, 0)),
    "the hidden Markov model" = as_made(posteriors$hidden_markov)
  )
  for (name in names(loops)) {
    program <- inner$translation_of(loops[[name]])$program
    states <- outer(1 + 1:4 / 100, loops[[name]]$init)
    each <- function(abreast) {
      microseconds_each(function(count) inner$run_program(program, states, FALSE, count - 1, abreast))
    }
    show_ratio(paste("Four states in turn over four at once:", name), median(replicate(3, each(FALSE) / each(TRUE))))
  }
}

# The engine's own time is what is left of a compiled run after its calls, at the cost of one near the start.
landscape_figures <- function(own, precision) {
  run <- function(compile) {
    set.seed(1)
    seconds <- processor_seconds(
      fit <- suppressMessages(suppressWarnings(landscape(as_made(own, compile), precision = precision, threads = 1)))
    )
    c(seconds = seconds, calls = fit$evaluations, ok = fit$evidence$ok)
  }
  density <- in_program(inner$translation_of(as_made(own))$program, own$init)
  figures <- c(coordinates = length(own$init), run(NA), r = run(FALSE), density = density)
  c(figures, engine = 1e6 * figures[["seconds"]] / figures[["calls"]] - density)
}

# In R, a thousand coordinates without a gradient are out of reach.
if (wanted("landscapes")) {
  used <- posteriors[names(posteriors) != "hierarchy"]
  figures <- as.data.frame(do.call(rbind, lapply(used, landscape_figures, precision = 0.02)))
  print(signif(figures, 3))
  gain <- figures$r.seconds / figures$seconds
  small <- figures[figures$coordinates <= 20, ]
  show_ratio("landscape() with `compile = FALSE` over compiled, median", median(gain), "at least 5")
  show_ratio("The same for each call", median(gain * figures$calls / figures$r.calls))
  show_ratio("Microseconds of the engine for each call, up to 20 coordinates, median", median(small$engine))
  show_ratio("The same over those of the compiled density", median(small$engine / small$density), "below 1")
}
