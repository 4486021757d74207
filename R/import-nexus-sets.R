# The commands of a NEXUS file that say which sites count, and how.

# For each site of the joined `matrices`, which are rows of `commands` and have these `sizes`.
excluded_sites <- function(commands, matrices, sizes) {
  # Only a set with a star is in force, and it replaces those before it.
  acting <- commands$word %in% c("eliminate", "exclude", "include") |
    (commands$word == "exset" & grepl("^\\s*\\*", commands$rest))
  owner <- rep(NA_integer_, nrow(commands))
  for (row in which(acting | (any(acting) & commands$word == "charset"))) {
    owner[row] <- command_matrix(row, commands, matrices)
  }
  unlist(lapply(seq_along(matrices), function(block) {
    eliminated <- excluded <- logical(sizes[block])
    sets <- commands[commands$word == "charset" & owner %in% block, ]
    for (row in which(acting & owner %in% block)) {
      word <- commands$word[row]
      sites <- seq_len(sizes[block]) %in% listed_sites(commands[row, ], sets, sizes[block])
      if (word == "eliminate") eliminated <- eliminated | sites
      excluded <- switch(word, exset = sites, exclude = excluded | sites, include = excluded & !sites, excluded)
    }
    eliminated | excluded
  }))
}

nexus_words <- function(text) {
  words <- regmatches(text, gregexpr(paste0(nexus_quote, "|[-\\\\=()*]|[^-\\\\=()*,\\s]+"), text, perl = TRUE))[[1]]
  tolower(chartr(" ", "_", unquote(words)))
}

# The matrix that a command is about: that of its block, the one that it or its block names, or the latest.
command_matrix <- function(row, commands, matrices) {
  own <- commands$number == commands$number[row]
  if (length(matrices) == 1 || any(own[matrices])) {
    return(which.max(own[matrices]))
  }
  words <- nexus_words(paste(c(commands$rest[row], commands$rest[own & commands$word == "link"]), collapse = " "))
  title <- words[which(words == "characters" & c(words[-1], "") == "=")[1] + 2]
  if (is.na(title)) {
    return(max(1L, which(matrices < row)))
  }
  titled <- Filter(function(at) identical(nexus_words(commands$rest[at]), title), which(commands$word == "title"))
  block <- which(commands$number[matrices] %in% commands$number[titled])
  if (length(block) != 1) {
    fail_at_line(commands$line[row], paste0("no single MATRIX has the title ", quoted(title), "."), "Check the TITLE.")
  }
  block
}

# The sites in the list of a command, which may name the `sets` that come before it.
listed_sites <- function(command, sets, size) {
  refuse <- function(what) {
    fail_at_line(
      command$line, paste0(quoted(what), " is neither among the ", size, " sites nor the name of a CHARSET."),
      "List sites as in `1-20 31 40-.\\3`."
    )
  }
  words <- nexus_words(command$rest)
  if (command$word %in% c("exset", "charset")) {
    equals <- max(0, which(words == "="))
    vector <- "vector" %in% words[seq_len(equals)][-1]
    words <- words[seq_along(words) > equals]
    flags <- paste(words, collapse = "")
    if (vector && !(grepl("^[01]+$", flags) && nchar(flags) == size)) refuse(flags)
    if (vector) {
      return(which(utf8ToInt(flags) == utf8ToInt("1")))
    }
  }
  items <- strsplit(gsub(" ([-\\\\]) ", "\\1", paste(words, collapse = " ")), " ", fixed = TRUE)[[1]]
  labels <- vapply(sets$rest, function(rest) gsub("^\\*|[(=].*", "", paste(nexus_words(rest), collapse = "")), "")
  unlist(lapply(items, function(item) {
    set <- max(0, which(labels == item))
    if (set > 0) {
      return(listed_sites(sets[set, ], sets[seq_len(set - 1), ], size))
    }
    site_range(item, size) %||% refuse(item)
  }))
}

# NULL if the text is no range of sites.
site_range <- function(text, size) {
  text <- gsub(".", format(size, scientific = FALSE), sub("^all$", "1-.", text), fixed = TRUE)
  numbers <- as.numeric(regmatches(text, regexec("^(\\d+)(?:-(\\d+)(?:\\\\(\\d+))?)?$", text, perl = TRUE))[[1]][-1])
  numbers <- ifelse(is.na(numbers), c(NA, numbers[1], 1), numbers)
  if (length(numbers) == 3 && all(numbers >= 1, numbers[1] <= numbers[2], numbers[2] <= size)) {
    seq(numbers[1], numbers[2], numbers[3])
  }
}

# Programs write some of these commands with their default values, which change nothing.
announce_unapplied <- function(commands) {
  commands <- commands[commands$word != "matrix", ]
  has <- function(pattern) grepl(pattern, commands$rest, ignore.case = TRUE, perl = TRUE)
  in_force <- function(set, command) (commands$word == set & has("^\\s*\\*")) | commands$word %in% command
  weighted <- has("(?<![\\w.])(?!1(\\.0*)?\\s*:)[\\d.]+\\s*:") | has("\\bvector\\b")
  unapplied <- commands$word == "delete" |
    (in_force("wtset", c("weights", "wts")) & weighted) |
    (in_force("typeset", "ctype") & has("\\b(?!unord)\\w+\\s*:")) |
    (commands$word %in% c("options", "pset") & has("deftype\\s*=\\s*+(?!unord)|gapmode\\s*=\\s*newstate"))
  if (any(unapplied)) {
    caution(
      paste0(
        "These commands of the file are not applied: ",
        format_list(paste(toupper(commands$word), "at line", commands$line)[unapplied]), "."
      ),
      "All taxa are kept, and every change counts 1. For gaps as a state, see `gaps` in `target_parsimony()`."
    )
  }
}
