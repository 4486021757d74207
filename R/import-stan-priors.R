# What a Stan program's text shows about its constants and its priors.

# `shown` renames parameters. A `generated` program gives every prior by a named density.
stan_caveat <- function(code, live, shown = identity, generated = FALSE) {
  code <- gsub("(?s)\"[^\"]*\"|/[*].*?[*]/|//[^\n]*|#[^\n]*", " ", paste(code, collapse = "\n"), perl = TRUE)
  statements <- strsplit(sub("\\bgenerated\\s+quantities\\b.*", "", code), "[;{}]")[[1]]
  drops <- any(grepl("~|_lup[dm]f\\b", statements))
  by_hand <- grepl("\\btarget\\s*[+]=", statements) & !grepl("_lu?p[dm]f\\b", statements) & !generated
  parameters <- stan_names(stan_methods(live)$constrained_param_names(FALSE, FALSE))
  flat <- parameters[!is_mentioned(parameters, c(stan_variates(statements), statements[by_hand]))]
  new_caveat(c(
    if (length(flat) > 0) flat_prior_text(shown(flat)),
    if (drops) {
      "The model drops constants (by `~` or `_lupdf`), so log Z lacks them, and is no marginal likelihood."
    }
  ), sure = drops || !any(by_hand))
}

# The expressions that are given a density, and those that are assigned to their variables.
stan_variates <- function(statements) {
  variates <- c(
    sub("~.*", "", grep("~", statements, fixed = TRUE, value = TRUE)),
    unlist(regmatches(statements, gregexpr("_lu?pdf\\s*[(][^|]*", statements)))
  )
  assignment <- "(?s)^.*?(\\w+)\\s*(\\[[^=]*\\])?\\s*=(?!=)(.*)$"
  assignments <- grep(assignment, grep("[+<>!]=", statements, value = TRUE, invert = TRUE), value = TRUE, perl = TRUE)
  variables <- sub(assignment, "\\1", assignments, perl = TRUE)
  repeat {
    feeds <- variables %in% unlist(strsplit(variates, "\\W+"))
    if (!any(feeds)) {
      return(variates)
    }
    variates <- c(variates, sub(assignment, "\\3", assignments[feeds], perl = TRUE))
    assignments <- assignments[!feeds]
    variables <- variables[!feeds]
  }
}

# `b[2]` in the text stands for that element alone, and `b` or `b[k]` for all.
is_mentioned <- function(parameters, texts) {
  texts <- gsub("\\s*([][,])\\s*", "\\1", texts)
  mentions <- unlist(regmatches(texts, gregexpr("\\w+(\\[[0-9]+(?=[],]))?", texts, perl = TRUE)))
  stan_stems(parameters) %in% mentions | sub("[],].*", "", parameters) %in% mentions
}
