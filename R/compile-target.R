# From a target written in R to its programs. They are kept for the session, never in the target.

# A session seldom goes back and forth between more targets than this, and each holds on to its data.
most_kept_translations <- 4
translated_fields <- c(
  "log_density", "log_prior", "gradient", "data", "init", "blocks", "lower", "upper", "simplex", "vectorised"
)

# A list of the `program`, that of the `prior` and whether it `has_gradient`; or else of the `obstacle`, in words.
translation_of <- function(target) {
  key <- unclass(target)[intersect(translated_fields, names(target))]
  same <- vapply(session$translations, function(kept) identical(kept$key, key, num.eq = FALSE), NA)
  kept <- Find(function(kept) readings_hold(kept$readings) && start_holds(kept, target), session$translations[same])
  if (is.null(kept)) kept <- c(translate_target(target), list(key = key))
  session$translations <- utils::head(c(list(kept), session$translations[!same]), most_kept_translations)
  kept
}

translate_target <- function(target) {
  # Most of the translator runs a few times only, so R's own compiling of it would take ten times as long as it does.
  level <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(level))
  log <- new.env(parent = emptyenv())
  made <- tryCatch(
    {
      program <- translate_function_of_state(target, traced_log_density, log)
      # Its derivatives come from the program, but a gradient of the user's must be free of side effects too.
      if (!is.null(target[["gradient"]])) translate_function_of_state(target, traced_gradient, log)
      prior <- if (!is.null(target$log_prior)) translate_function_of_state(target, traced_log_prior, log)
      checked_programs(target, program, prior)
    },
    modescape_obstacle = function(condition) list(obstacle = conditionMessage(condition))
  )
  c(made, list(readings = log$readings))
}

obstruct <- function(...) {
  stop(errorCondition(paste0(...), class = "modescape_obstacle"))
}

# `value_of(target, state)` gives the traced value. A refusal in a rolled loop is tried again with that loop unrolled,
# and one after it with all of them unrolled: `retries` holds their hashes, and "names" if no cell may keep its names.
translate_function_of_state <- function(target, value_of, log, most_calls = most_calls_unrolled) {
  retries <- character()
  first_obstacle <- NULL
  repeat {
    attempt <- attempt_translation(target, value_of, retries, most_calls)
    log$readings <- c(log$readings, attempt$readings)
    if (!is.null(attempt$listing)) {
      return(run_alone(core_load_program, attempt$listing))
    }
    first_obstacle <- first_obstacle %||% attempt$obstacle
    more <- setdiff(attempt$retries, retries)
    if (length(more) == 0) obstruct(if (attempt$exhausted) first_obstacle else attempt$obstacle)
    retries <- c(retries, more)
  }
}

attempt_translation <- function(target, value_of, retries, most_calls) {
  dimension <- length(target$init)
  with_tape(dimension, retries = retries, most_calls = most_calls, {
    outcome <- tryCatch(
      suppressWarnings({
        tape$caller <- new.env(parent = frame_parent(baseenv()))
        end <- new_join()
        follow(new_join(), {
          follow(end, value_of(target, traced_state(target)))
          value <- certain_value(close_join(end))
          if (!is_numbers(value) || length(value) != 1) refuse("does not always give one number")
          end_block("finish", element_addresses(value))
        })
        list(listing = tape_listing(dimension))
      }),
      error = function(condition) {
        why <- conditionMessage(condition)
        refused <- inherits(condition, "modescape_refusal")
        if (!refused) why <- paste0("cannot be translated (", sub("\n.*", "", why), ")")
        list(
          obstacle = paste(format_code(tape$at), why), exhausted = tape$work > most_calls_translated,
          retries = if (!isTRUE(condition$final)) condition$retry %||% tape$rolling %||% tape$rolled
        )
      }
    )
    c(outcome, list(readings = tape$readings))
  })
}

format_code <- function(code, width = 60) {
  if (is.null(code)) {
    return("the function")
  }
  lines <- deparse(code, 500, nlines = 2)
  long <- length(lines) > 1 || nchar(lines[1]) > width
  paste0("`", strtrim(lines[1], if (long) width - 4 else width), if (long) " ...", "`")
}

# The state as the user's functions take it. A vectorised one is given a single row.
traced_state <- function(target) {
  x <- stats::setNames(traced(1L, length(target$init)), names(target$init))
  if (target$vectorised) x <- matrix(x, 1, dimnames = if (!is.null(names(x))) list(NULL, names(x)))
  eval(shaped_state(target), list(x = x, blocks = target$blocks), topenv())
}

traced_call <- function(fun, state, data = list()) {
  value <- apply_function(fun, c(stats::setNames(list(state), c(state_argument(fun), "")[1]), checked_datum(data)))
  tape$at <- NULL
  certain_value(value)
}

traced_log_prior <- function(target, state) traced_call(target$log_prior, state)

# As add_prior() does.
traced_log_density <- function(target, state) {
  likelihood <- function() traced_call(target$log_density, state, target$data)
  if (is.null(target$log_prior)) {
    return(likelihood())
  }
  prior <- traced_log_prior(target, state)
  branch(is_true(call_base(">", prior, -Inf)), NULL, plus(prior, likelihood()), prior)
}

traced_gradient <- function(target, state) {
  traced_call(target$gradient, state, target$data)
  0
}

run_program <- function(program, states, gradient = FALSE, repeats = 0, abreast = FALSE) {
  input <- list(program = program, states = states, gradient = gradient, repeats = repeats, abreast = abreast)
  run <- run_alone(core_run_program, input)
  run$gradients <- matrix(run$gradients, nrow(states), byrow = TRUE)
  run
}
