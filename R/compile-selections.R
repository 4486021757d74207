# Values whose length depends on the state, such as `y[time < change]` and `y[1:k]`. All their elements are worked
# out, and a mask tells which count.

varying_length <- "needs a length or a position that does not depend on the state"

traced_range <- function(from, to, rising = FALSE) {
  special("range", from = unname(as_condition(from)), to = unname(as_condition(to)), rising = rising, negated = FALSE)
}

# An index as a selection among the places in a vector of this size.
selected_places <- function(index, size) {
  places <- seq_len(size)
  if (is_special(index, "selection")) {
    return(places_of_selection(index, places))
  }
  if (is.complex(index) && length(index) <= size) {
    return(list(values = places, mask = rep_len(as.vector(unname(index)), size)))
  }
  # Unrolled, a loop would take only the elements that it needs.
  if (!is_special(index, "range") || length(tape$loops) > 0) refuse(varying_length)
  if (!index$negated) places <- c(places, size + 1L)
  mask <- apply_closure(range_mask, list(places, size, index$from, index$to, index$rising, index$negated))
  list(values = places, mask = mask)
}

places_of_selection <- function(index, places) {
  if (!is.numeric(index$values)) refuse(varying_length)
  if (isTRUE(all(index$values >= 1))) {
    return(index)
  }
  if (!identical(-index$values, places)) refuse(varying_length)
  # To leave out none is to take none.
  list(values = places, mask = call_base("&", negation(index$mask), traced_any(index$mask)))
}

# R passes over 0, and makes an NA of a place beyond the end. One such place is allowed for, since `(k + 1):n` has it
# at k = n. A falling range is taken only if it picks one element of the vector.
range_mask <- function(places, size, from, to, rising, negated) {
  last <- if (rising) to else from + sign(to - from) * floor(abs(to - from) + 1e-10)
  low <- if (rising) from else floor(min(from, last))
  high <- floor(if (rising) last else max(from, last))
  falls <- if (rising) FALSE else last < from & max(low, 1) < min(high, size)
  if (low < 0 | (!negated & (high > size + 1 | falls))) defer() # nolint: vector_logic_linter. One branch is quicker.
  inside <- places >= low & places <= high
  if (negated) !inside & high >= 1 else inside
}

# Marks a state that only R can evaluate.
defer <- function() NULL

# What goes with `mask`, element by element.
selected_values <- function(x, mask) {
  if (is_special(x, "selection") && identical(x$mask, mask)) {
    return(x$values)
  }
  if (is_special(x) || length(x) > 1) refuse(varying_length)
  x
}

# Where a mask is NA, R selects an NA. That stays NA, unless it meets one of these.
absorbing_na <- c("is.na", "is.nan", "is.finite", "is.infinite", "&", "|", "ifelse", "pmax", "pmin")

form_of <- function(x) if (is_special(x)) x$form else ""

apply_to_special <- function(fun, arguments, rule) {
  kinds <- vapply(arguments, form_of, "")
  if ("either" %in% kinds && isTRUE(rule$tests)) {
    return(test_either(fun, arguments, rule, match("either", kinds)))
  }
  if (any(kinds %in% c("either", "void"))) {
    return(apply_function(fun, lapply(arguments, certain_value), rule))
  }
  if (isTRUE(kinds[1] == "selection" & rule$kinds)) {
    return(apply_function(fun, c(list(arguments[[1]]$values), arguments[-1]), rule))
  }
  if (isTRUE(rule$selections)) {
    return(apply_rule(fun, arguments, rule))
  }
  if ("runs" %in% kinds) {
    apply_to_runs(fun, arguments, rule, kinds == "runs")
  } else if ("selection" %in% kinds) {
    apply_to_selections(fun, arguments, rule, kinds)
  } else {
    apply_to_index(fun, arguments)
  }
}

apply_to_index <- function(fun, arguments) {
  if (length(arguments) != 1) refuse(varying_length)
  if (arguments[[1]]$form == "range" && identical(fun, `-`) && !arguments[[1]]$negated) {
    return(replace(arguments[[1]], "negated", TRUE))
  }
  as_numbers <- identical(fun, as.integer) || identical(fun, as.numeric)
  if (arguments[[1]]$form == "codes" && as_numbers) arguments[[1]]$value else refuse(varying_length)
}

apply_to_selections <- function(fun, arguments, rule, kinds) {
  if (!isTRUE(rule$elementwise)) refuse(varying_length)
  mask <- arguments[[match("selection", kinds)]]$mask
  if (any(vapply(absorbing_na, function(name) identical(baseenv()[[name]], fun), NA))) defer_if_na(mask)
  special("selection", values = apply_function(fun, lapply(arguments, selected_values, mask), rule), mask = mask)
}

traced_rep <- function(x, times = 1, ...) {
  if (!is.complex(times)) {
    return(blended(do.call(rep, c(list(x), fixed(list(times = times, ...)))), list(x)))
  }
  if (length(x) != length(times) || ...length() > 0) refuse(varying_length)
  special("runs", values = without_shape(as_operand(x)), counts = call_base("trunc", without_shape(times)))
}

# Runs are laid out when they meet a vector, whose length they must then have.
apply_to_runs <- function(fun, arguments, rule, are_runs) {
  if (identical(fun, c) && all(are_runs)) {
    joined <- function(field) do.call(call_base, c("c", unname(lapply(arguments, `[[`, field))))
    return(special("runs", values = joined("values"), counts = joined("counts")))
  }
  size <- max(1, lengths(arguments[!are_runs]))
  meets_vector <- size > 1 && !any(vapply(arguments[!are_runs], is_special, NA))
  if (!isTRUE(rule$elementwise) || !meets_vector) refuse(varying_length)
  arguments[are_runs] <- lapply(arguments[are_runs], function(runs) {
    ends <- call_base("cumsum", runs$counts)
    defer_unless(call_base("all", call_base(">=", runs$counts, 0), call_base("==", ends[length(ends)], size)))
    take_part(runs$values, plus(traced_interval(seq_len(size), ends, TRUE), 1))
  })
  apply_function(fun, arguments, rule)
}

test_either <- function(fun, arguments, rule, place) {
  either <- arguments[[place]]
  given <- function(x) apply_function(fun, replace(arguments, place, list(x)), rule)
  results <- lapply(either[c("value", "other")], given)
  if (all(lengths(results) == 1) && all(vapply(results, is_numbers, NA))) {
    return(choose_by(either$flag, results$value, results$other))
  }
  special("either", flag = either$flag, value = results$value, other = results$other)
}

# The elements of `x`, with `neutral` in place of those that do not count.
counted_values <- function(x, neutral, without_na = FALSE) {
  if (is_special(x) && x$form != "selection") refuse(varying_length)
  values <- as_operand(if (is_special(x)) choose_by(x$mask, x$values, neutral) else x)
  if (without_na) choose_by(call_base("is.na", values), neutral, values) else values
}

traced_length <- function(x) {
  if (is_special(x) && x$form != "selection") refuse(varying_length)
  if (is.environment(x)) refuse(whole_environment, final = TRUE)
  if (is_special(x)) traced_sum(call_base("|", x$mask, call_base("is.na", x$mask))) else length(x)
}

traced_which <- function(x, arr.ind = FALSE, useNames = TRUE) { # nolint: object_name_linter.
  if (!isFALSE(arr.ind) || !is_flag(x)) refuse(varying_length)
  special("selection", values = seq_along(x), mask = as.vector(unname(is_true(x))))
}
