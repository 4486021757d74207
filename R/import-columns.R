# Which columns of a table of draws are coordinates, and which hold the log density.

# In lower case: the column that counts steps, and those whose sum is the log density.
log_layouts <- list(
  beast = list(counter = c("state", "sample", "iteration"), density = "posterior"),
  beast_joint = list(counter = "state", density = "joint"),
  mrbayes = list(counter = "gen", density = c("lnl", "lnpr")),
  mrbayes_later = list(counter = "gen", density = c("lnlike", "lnprior"))
)

# The columns whose sum is the log density, and all that the program derives from the state.
density_columns <- function(names) {
  if ("lp__" %in% names) {
    return(list(density = "lp__"))
  }
  lower <- tolower(names)
  for (layout in log_layouts) {
    if (any(layout$counter %in% lower) && all(layout$density %in% lower)) {
      terms <- grepl("likelihood|^(prior|coalescent.*constant|coalescent)$", lower)
      derived <- terms | lower %in% unlist(layout)
      return(list(density = names[match(layout$density, lower)], derived = names[derived]))
    }
  }
}

# Stan's other methods write tables like those of its sampler.
check_stan_columns <- function(table) {
  approximate <- any(c("log_g__", "log_q__", "lp_approx__") %in% names(table))
  unsampled <- "accept_stat__" %in% names(table) && isTRUE(all(table[["lp__"]] == 0))
  if (approximate || unsampled) refuse_stan_method(if (approximate) "approximation" else "fixed_param")
}

refuse_stan_method <- function(method) {
  fail(
    paste0("These are not draws from the posterior: they are the output of Stan's ", method, "."),
    "Run Stan's sampler, or use `landscape(as_target(fit))`."
  )
}

# Fewer draws could rise all along by chance.
fewest_counted_rows <- 20
# A counter falls only where one chain ends and the next begins.
counter_share <- 0.9

# The coordinates of a grid, which has weights, may rise in equal steps too, but start again.
counts_rows <- function(column, chain, weighted) {
  if (length(column) < fewest_counted_rows) {
    return(FALSE)
  }
  steps <- if (is.null(chain)) diff(column) else diff(column[order(chain)])[diff(sort(chain)) == 0]
  if (length(steps) == 0 || mean(steps > 0) < if (weighted) 1 else counter_share) {
    return(FALSE)
  }
  all(column == round(column)) || (!weighted && mean(abs(steps / stats::median(steps) - 1) < 1e-6) >= counter_share)
}

# Without the columns that count rows or repeat the energy, unless there would be none left.
coordinate_columns <- function(states, energy, chain, weighted) {
  idle <- vapply(seq_len(ncol(states)), function(j) {
    column <- states[, j]
    repeats <- is.numeric(energy) && length(energy) == length(column) &&
      isTRUE(all(column == energy) || all(column == -energy))
    repeats || counts_rows(column, chain, weighted)
  }, NA)
  if (!any(idle) || all(idle)) {
    return(states)
  }
  rlang::inform(
    c(
      paste0(
        "Columns that count the rows or repeat the energy are not coordinates: ",
        toString(if (is.null(colnames(states))) which(idle) else quoted(colnames(states)[idle])), "."
      ),
      i = "To choose the columns yourself, give a data frame and `variables`."
    ),
    class = "modescape_message"
  )
  states[, !idle, drop = FALSE]
}

# The columns that make a state of a continuous target, on its own scale.
target_columns <- function(x, target) {
  wanted <- names(target$init)
  if (rlang::is_dictionaryish(target$init) && all(wanted %in% colnames(x))) {
    return(x[, wanted, drop = FALSE])
  }
  if (is.null(target[["constrain"]]) || is.null(colnames(x))) {
    return(x)
  }
  if (is.null(target[["unconstrain"]])) fail("This Stan target cannot read draws.", "Make it again with `as_target()`.")
  target$revive()
  target$unconstrain(x)
}
