# Rounds of restarts, until the core's rule ends them. Returns the result of each task.
run_restarts <- function(recipe, target, run) {
  input <- recipe$input
  report <- if (run$progress) progress_reporter(environment())
  shared <- list(move = recipe$move, target = with_changes(target, workspace = new.env(parent = emptyenv())))
  size <- if (calls_r(target, recipe$move)) 1 else 8
  found <- list()
  spent <- 0
  while (input$n > 0) {
    if (run$progress) report("Annealing", spent / input$evaluations, 0)
    before <- length(annealed_ends(found))
    shared$input <- input
    shared$restarts <- split(before + seq_len(input$restarts), (seq_len(input$restarts) - 1) %/% size)
    round <- run_tasks(with_changes(run, progress = FALSE), anneal_some, shared, length(shared$restarts))
    found <- c(found, round)
    cost <- pooled_calls(lapply(round, `[[`, "calls"))$evaluations
    spent <- spent + cost
    input$n <- core_next_round(input, annealed_ends(found), spent, cost)
  }
  found
}

annealed_ends <- function(found) {
  unlist(lapply(found, function(own) own$ends$energy))
}

anneal_some <- function(shared, argument, run) {
  restarts <- shared$restarts[[argument$index]]
  input <- with_changes(shared$input, restarts = length(restarts))
  input$starts <- take_rows(input$starts, (restarts - 1) %% length(input$starts$energy) + 1)
  run <- task_run(run, restarts[1])
  found <- run_with_move(core_anneal, input, run, shared$target, shared$move, input$temperatures)
  found$trace$restart <- restarts[found$trace$restart]
  c(found[c("ends", "steps", "trace", "calls")], paused = FALSE)
}

# With the restarts of an `earlier` result, or only its evaluations.
annealing_result <- function(found, recipe, target, earlier) {
  gather <- function(name) lapply(found, `[[`, name)
  ends <- Reduce(bind_draws, gather("ends"))
  before <- NROW(earlier$restarts)
  table <- data.frame(restart = before + seq_along(ends$energy), steps = unlist(gather("steps")), energy = ends$energy)
  table$state <- state_list(named_states(ends$states, target), target)
  table <- rbind(earlier$restarts, table)
  trace <- as.data.frame(do.call(Map, c(c, gather("trace"))))
  trace$restart <- trace$restart + before
  calls <- pooled_calls(gather("calls"))
  new_object(list(
    state = table$state[[which.min(table$energy)]], energy = min(table$energy), trace = rbind(earlier$trace, trace),
    restarts = table, hits = sum(table$energy <= min(table$energy) + recipe$input$tolerance),
    evaluations = earlier$evaluations + calls$evaluations, target = target, resume = recipe
  ), "anneal", c(problems_of(earlier), undefined_problem(calls, target)))
}

extend_annealing <- function(x, restarts, run) {
  restarts <- restarts %||% nrow(x$restarts)
  check_count(restarts, max = 10000)
  recipe <- x$resume
  recipe$input[c("n", "restarts", "most_restarts")] <- list(max(x$restarts$steps), restarts, restarts)
  finish_job(annealing_result(run_restarts(recipe, x$target, run), recipe, x$target, x), run)
}
