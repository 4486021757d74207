# Independent pieces of work, here or on the workers of the user's plan. A task is a call of
# `work(shared, argument, run)`. It may pause after `run$seconds`, and says so in `paused`.

# 0 for this process alone. Nobody has made a plan unless the package is loaded, or told to.
worker_count <- function(target) {
  asked <- isNamespaceLoaded("future") || !is.null(getOption("future.plan")) || nzchar(Sys.getenv("R_FUTURE_PLAN"))
  if (!asked || isTRUE(target$immobile) || !requireNamespace("future", quietly = TRUE)) {
    return(0)
  }
  if (inherits(future::plan(), "sequential")) 0 else min(future::nbrOfWorkers(), 1000)
}

# The results of tasks 1 to `count`. Each gets its `index` and, after a pause, its `previous` result.
run_tasks <- function(run, work, shared, count, previous = vector("list", count)) {
  step <- next_step(run$job)
  with_way_back(run$job, step, previous, shared$target, function() finish_tasks(run, work, shared, count, step))
}

finish_tasks <- function(run, work, shared, count, step) {
  job <- run$job
  workers <- worker_count(shared$target)
  # One bar lasts through all pauses.
  run$report <- if (run$progress) progress_reporter(environment())
  repeat {
    results <- job$steps[[step]]
    open <- which(!vapply(results, function(result) isFALSE(result$paused), NA))
    if (length(open) == 0) {
      return(results)
    }
    if (run$progress && workers > 0) run$report("Waiting for workers", 1 - length(open) / count, 0)
    wave <- utils::head(open, max(1, workers))
    arguments <- lapply(wave, function(index) list(index = index, previous = results[[index]]))
    run_wave(run, work, shared, arguments, workers > 0, function(i, result) job$steps[[step]][[wave[i]]] <- result)
  }
}

# Runs tasks side by side if they are `remote`. `store(i, result)` hears of each that succeeds.
run_wave <- function(run, work, shared, arguments, remote, store) {
  job <- run$job
  began <- now()
  own <- with_changes(
    run[c("seed", "threads", "progress")],
    report = run$report, seconds = job_seconds(job), went_back = went_back(run)
  )
  results <- if (remote) {
    remote_results(work, shared, arguments, own, job)
  } else {
    vector("list", length(arguments))
  }
  left <- vapply(results, is.null, NA)
  results[left] <- lapply(arguments[left], function(argument) work(shared, argument, own))
  failed <- vapply(results, inherits, NA, "error")
  for (i in which(!failed)) store(i, results[[i]])
  for (condition in results[failed]) {
    if (inherits(condition, "FutureError")) {
      fail_and_rescue(
        job, "A worker died, or could not be reached.", "Start new ones with `future::plan()`.", condition
      )
    }
    save_job(job, at_once = TRUE)
    stop(condition)
  }
  late <- now() - began - own$seconds
  paused <- late > 0 && any(vapply(results, `[[`, NA, "paused"))
  save_job(job, paused, if (paused) late else 0)
}

# NULL for each task that is left to this process.
remote_results <- function(work, shared, arguments, run, job) {
  needs <- worker_needs(job, work, shared)
  if (isTRUE(job$stays_here)) {
    return(vector("list", length(arguments)))
  }
  run <- with_changes(run, threads = max(1, run$threads %/% length(arguments)), progress = FALSE, report = NULL)
  futures <- lapply(arguments, function(argument) {
    task <- list(run = run_on_worker, arguments = list(work, shared, argument, run, needs$probe))
    tryCatch(
      future::future(
        quote(do.call(.modescape$run, .modescape$arguments, quote = TRUE)),
        substitute = FALSE, globals = c(needs$values, list(.modescape = task)), packages = needs$packages, seed = NULL
      ),
      FutureError = identity
    )
  })
  results <- lapply(futures, function(own) {
    if (inherits(own, "error")) own else tryCatch(future::value(own), error = identity)
  })
  if (any(vapply(results, is.null, NA))) stay_here(job, "The target gives other values on a worker, or fails there")
  results
}

# Found once for each kind of work in a job, whose waves all use the same functions.
worker_needs <- function(job, work, shared) {
  if (!identical(job$needs$work, work)) {
    job$needs <- c(user_globals(shared), list(work = work, probe = target_probe(shared$target)))
    # Following an empty pointer can crash a worker. Forks keep theirs, and `revive` makes new ones.
    if (job$needs$pointer && is.null(shared$target[["revive"]]) && !inherits(future::plan(), "multicore")) {
      stay_here(job, "Your functions hold a native pointer, which cannot be sent to workers")
    }
  }
  job$needs
}

stay_here <- function(job, cause) {
  if (!isTRUE(job$stays_here)) {
    caution(
      paste0(cause, ", so the work is done in this process."),
      "To use workers, pass all that the density needs in `data`, and write native code with `target_cpp()`."
    )
  }
  job$stays_here <- TRUE
}

run_on_worker <- function(work, shared, argument, run, probe) {
  if (!is.null(probe) && !same_values(probe$values, probe_values(shared$target, probe$states))) {
    return(NULL)
  }
  run$threads <- if (Sys.getpid() == session$process) min(run$threads, future::availableCores()) else 1
  work(shared, argument, run)
}

# The run of a task, with a random stream of its own.
task_run <- function(run, index) {
  run$seed[2] <- (run$seed[2] + 7919 * (index - 1)) %% .Machine$integer.max
  run
}

# Evaluates `work` on R's stream for this run, or from where that was `left`. The caller's is put back.
with_task_stream <- function(run, work, left = NULL) {
  if (!exists(".Random.seed", globalenv())) stats::runif(1)
  before <- globalenv()$.Random.seed
  on.exit(set_random_state(before))
  if (is.null(left)) {
    set.seed(sum(as.double(run$seed)) %% .Machine$integer.max, "Mersenne-Twister", "Inversion", "Rejection")
  } else {
    set_random_state(left)
  }
  list(value = work, random = globalenv()$.Random.seed)
}
