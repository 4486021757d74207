# What page-driver.js saw in the saved page, by name.
browsed <- function(fit) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("htmlwidgets")
  testthat::skip_if(!nzchar(Sys.which("chromium")) || !rmarkdown::pandoc_available(), "It needs chromium and pandoc")
  folder <- withr::local_tempdir()
  path <- file.path(folder, "page.html")
  htmlwidgets::saveWidget(explore_landscape(fit), path)
  page <- readLines(path, warn = FALSE)
  driver <- c("<script>", readLines(testthat::test_path("page-driver.js")), "</script>")
  writeLines(append(page, driver, grep("<head>", page, fixed = TRUE)[1]), path)
  withr::local_envvar(HOME = folder, TMPDIR = folder, XDG_CONFIG_HOME = folder, XDG_CACHE_HOME = folder)
  # It may run as root, which the sandbox refuses. No name resolves, so the browser reaches nothing either.
  flags <- c(
    "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--virtual-time-budget=5000",
    "--host-resolver-rules=MAP * ~NOTFOUND", paste0("--user-data-dir=", folder), "--dump-dom", paste0("file://", path)
  )
  dom <- paste(system2("chromium", shQuote(flags), stdout = TRUE, stderr = FALSE, timeout = 120), collapse = "\n")
  report <- strsplit(sub("(?s).*<pre id=\"seen\">(.*?)</pre>.*", "\\1", dom, perl = TRUE), "\n")[[1]]
  split(vapply(sub(".*\t", "", report), utils::URLdecode, "", USE.NAMES = FALSE), sub("\t.*", "", report))
}

test_that("a click, a comparison and both sliders show what R gives, offline and without errors", {
  fit <- three_normals()
  seen <- browsed(fit)
  expect_null(seen$error)
  expect_null(seen$request)
  expect_identical(c(seen$branches, seen$least, seen$heavy, seen$focus, seen$bold), c("3", "0.1", "2", "1", "0"))
  found <- minima(fit)
  expect_equal(as.numeric(seen$mass), found$mass[2], tolerance = 1e-3)
  expect_equal(as.numeric(sub("(at most )?(.*),.*", "\\2", seen$barrier)), found$barrier[2], tolerance = 1e-6)
  summary <- matrix(seen$summary, ncol = 5, byrow = TRUE)
  own <- mode_summary(fit)[13:24, ]
  expect_identical(summary[, 1], own$variable)
  expect_equal(as.numeric(summary[, -1]), unlist(own[4:7], use.names = FALSE), tolerance = 1e-3)
  comparison <- matrix(seen$comparison, ncol = 4, byrow = TRUE)
  expect_identical(comparison[1, 1], awkward_name)
  expect_equal(as.numeric(comparison[, 4]), compare_modes(fit, 2, 1)$difference, tolerance = 1e-3)
  expect_gt(as.numeric(seen$temperature), 1)
  expect_equal(as.numeric(seen$hot), minima(fit, as.numeric(seen$temperature))$mass[2:1], tolerance = 1e-3)
})

test_that("the page draws networks with their differences", {
  fit <- small_network()
  seen <- browsed(fit)
  expect_null(seen$error)
  expect_identical(seen$pictures, "2")
  expect_equal(as.numeric(seen$marked), sum(minima(fit)$state[[1]] != minima(fit)$state[[2]]))
})
