# Every call draws a seed of its own, so that the phases are independent. Each task is worth the
# setting up of its chains.
run_plan <- function(plan, runs, run, cutoff = most_steps, recorded_runs = 0) {
  slow <- plan$name == "user's" || model_of(plan$target)$slow
  tasks <- min(runs, 32, max(1, 2 * floor(runs * (plan$per_run %||% 0) / if (slow) 2e4 else 2e7)))
  ends <- floor(runs * (0:tasks) / tasks)
  shared <- list(
    plan = plan[names(plan) != "target"], target = plan$target, cutoff = cutoff, runs = diff(ends),
    recorded = diff(pmin(ends, recorded_runs))
  )
  found <- run_tasks(with_changes(run, seed = draw_seed()), nest_some, shared, tasks)
  gather <- function(name) unlist(lapply(found, `[[`, name))
  list(
    counts = gather("counts"), levels = sort(gather("levels")), evaluations = sum(gather("evaluations")),
    recorded_runs = recorded_runs, negative = sum(gather("negative"))
  )
}

nest_some <- function(shared, argument, run) {
  runs <- shared$runs[argument$index]
  recorded <- shared$recorded[argument$index]
  run <- task_run(run, argument$index)
  found <- if (shared$plan$name == "user's") {
    with_task_stream(run, run_user_family(shared$plan, runs, shared$cutoff, recorded, run$progress))$value
  } else {
    input <- c(shared$plan, list(runs = runs, most_steps = shared$cutoff, recorded_runs = recorded))
    run_core(core_tpa, input, run, shared$target)
  }
  c(found, paused = FALSE)
}
