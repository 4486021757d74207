test_that("workers get what a density reaches, or the work stays here", {
  skip_on_cran()
  skip_if_not_installed("future")
  before <- ls(globalenv())
  withr::defer(rm(list = setdiff(ls(globalenv()), before), envir = globalenv()))
  withr::defer(future::plan("sequential"))
  withr::local_options(well_width = 16)
  # A worker that is not sent `T` finds TRUE, and says nothing.
  eval(str2expression(c(
    "T <- 16", "inner <- function(x) -x^2 / (2 * T)",
    "in_list <- local({ parts <- list(f = inner); function(x) parts$f(x) })",
    "box <- new.env()", "box$f <- inner", "in_box <- function(x) box$f(x)",
    "marked <- structure(1, f = inner)", "in_attribute <- function(x) attr(marked, 'f')(x)",
    "in_dots <- (function(...) function(x) list(...)[[1]](x))(inner)",
    "by_name <- function(x) do.call('inner', list(x))",
    "score <- function(model, x) UseMethod('score')", "score.default <- function(model, x) -x^2 / 2",
    "score.wide <- function(model, x) inner(x)", "by_method <- function(x) score(structure(1, class = 'wide'), x)",
    "by_option <- function(x) { Sys.sleep(5e-5); -x^2 / (2 * getOption('well_width', 1)) }",
    "by_pointer <- local({ p <- stats:::C_dnorm$address; function(x) .Call(p, x, 0, 4, TRUE) })"
  )), globalenv())
  run <- function(name) {
    set.seed(1)
    sample_markov(target(get(name, globalenv()), 0), 2000, chains = 2)
  }
  sent <- c("in_list", "in_box", "in_attribute", "in_dots", "by_name", "by_method")
  alone <- sapply(c(sent, "by_option", "by_pointer"), run, simplify = FALSE)
  variance <- expected_value(alone$in_list, function(x) x^2)
  expect_near(variance$estimate, 16, variance$se, most_se = 1)
  # Only slow calls go to workers, which its pause makes sure of on any machine.
  mapped <- function() withr::with_seed(1, minima(landscape(target(globalenv()$by_option, 0), precision = 0.05)))
  found_minima <- mapped()
  future::plan("multisession", workers = 2)
  for (name in sent) expect_identical(expect_silent(run(name))$states, alone[[name]]$states, label = name)
  expect_identical(expect_caution(run("by_option"), "other values on a worker")$states, alone$by_option$states)
  expect_identical(expect_caution(run("by_pointer"), "native pointer")$states, alone$by_pointer$states)
  expect_identical(expect_caution(mapped(), "in this process"), found_minima)
})

test_that("the rescue file lies in the user's cache, and old ones go", {
  withr::local_envvar(R_USER_CACHE_DIR = withr::local_tempdir())
  cache <- tools::R_user_dir("modescape", "cache")
  dir.create(cache, recursive = TRUE)
  others <- file.path(cache, c("rescue-old.rds", "rescue-new.rds", "mine.rds"))
  file.create(others)
  Sys.setFileTime(others[-2], Sys.time() - 31 * 86400)
  folder <- withr::local_tempdir()
  calls <- 0
  vandal <- target(function(x) if ((calls <<- calls + 1) == 500) unlink(folder, TRUE) - x^2 else -x^2, 0)
  set.seed(1)
  withr::local_options(modescape.checkpoint_seconds = 0)
  rescued <- expect_refusal(sample_markov(vandal, 5000, checkpoint = file.path(folder, "a")), "work is kept")
  expect_equal(normalizePath(dirname(rescued$checkpoint)), normalizePath(cache))
  expect_equal(file.exists(c(others, rescued$checkpoint)), c(FALSE, TRUE, TRUE, TRUE))
})

test_that("tasks are bundled by their pace and by what it costs to reach a worker", {
  skip_if_not_installed("future")
  size <- function(pace, count = 32) bundle_size(list(pace = pace), 4, count)
  reach <- latencies[["worker"]]
  expect_identical(size(NULL), 1)
  expect_identical(size(reach / 32), 0)
  expect_identical(size(reach / 12), 16)
  expect_identical(size(reach), 8)
  expect_identical(size(reach, 3200), piece_latencies)
  expect_identical(size(100 * reach), 1)
})
