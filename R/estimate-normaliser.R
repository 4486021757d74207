normaliser_evaluations <- 50000

# The samples with absolute volumes, if they can be had. The error of the common factor joins the
# design, so that every later sum carries it.
absolute_samples <- function(samples, run = new_run(samples$seed), evaluations = normaliser_evaluations) {
  if (samples$absolute || is.null(samples$target)) {
    return(samples)
  }
  model_of(samples$target)$absolute(samples, run, evaluations)
}

bridged_samples <- function(samples, run, evaluations) {
  normaliser <- bridge_normaliser(samples, run, evaluations)
  samples$evaluations <- samples$evaluations + (normaliser$evaluations %||% 0)
  shifted_samples(samples, normaliser)
}

shifted_samples <- function(samples, normaliser) {
  if (isTRUE(is.finite(normaliser$shift))) {
    samples$log_volume <- samples$log_volume + normaliser$shift
    samples$design$sensitivity <- sweep(samples$design$sensitivity, 2, normaliser$deviation, "+")
    samples$absolute <- TRUE
  }
  samples
}

# What to add to the log volumes, with its deviations; NULL if there is too little to go on.
bridge_normaliser <- function(samples, run, evaluations) {
  weight <- weights_at(samples, 1)
  width <- ncol(samples$states)
  if (width > most_narrow || effective_size(weight) < 5 * (width + 2) || evaluations < 4 * batch_count) {
    return(NULL)
  }
  rows <- systematic_rows(weight, 20000)
  input <- list(
    states = samples$states[rows, , drop = FALSE], energy = samples$energy[rows],
    batch = samples$design$batch[rows], batches = ncol(samples$design$counts), evaluations = evaluations
  )
  normaliser <- run_core(core_anchor, input, next_run(run), samples$target)
  own <- group_log_sums(samples, log_weights_at(samples, 1))
  list(
    shift = normaliser$log_z - own$estimate, deviation = normaliser$deviation - own$deviation[1, ],
    evaluations = normaliser$evaluations
  )
}

# Every state has volume 1, so the states that come up again give the common factor of the volumes.
recurring_samples <- function(samples, run, evaluations) {
  if (!has_moves(samples$target)) {
    return(samples)
  }
  input <- samples[c("states", "energy", "log_volume", "design")]
  shifted_samples(samples, run_core(core_recurrence, input, run, samples$target))
}
