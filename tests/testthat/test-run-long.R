quietly <- function(code) suppressWarnings(code, classes = "modescape_warning")

seeded <- function(code) {
  set.seed(1)
  quietly(code)
}

two_wells <- function(...) target(function(x) -sum((x^2 - 4)^2) / 4, c(a = 1, b = 1), ...)

samplers <- list(sample_tempering, sample_equi_energy, sample_wang_landau, sample_multi_domain, sample_markov)

test_that("two short runs equal one long one, for every sampler and space", {
  for (target in seeded(small_targets())) {
    for (sampler in samplers) {
      short <- unserialize(serialize(seeded(sampler(target, 333)), NULL))
      parts <- c("states", "energy", "log_volume", "design", "ladder", "problems")
      expect_identical(quietly(extend_run(short, 367))[parts], seeded(sampler(target, 700))[parts])
    }
  }
})

test_that("pauses at any moment change nothing", {
  withr::local_options(modescape.checkpoint_seconds = 0.002)
  runs <- c(
    lapply(samplers, function(sampler) function(...) sampler(target_rastrigin(2), 3000, thin = 2, ...)),
    function(...) sample_tempering(target_rastrigin(1), 1000, runs = 2, ...),
    function(...) sample_markov(two_wells(), 2000, move_metropolis(function(x) x + rnorm(2)), chains = 2, ...)$states,
    function(...) anneal(target_hp("HPHPHHPHH"), ...), function(...) tpa(target_ising(2), runs = 50, ...),
    function(...) landscape(target_rastrigin(2), 20000, ...), function(...) minima(landscape(small_targets()[[5]], ...))
  )
  for (run in runs) {
    path <- withr::local_tempfile()
    unbroken <- seeded(run())
    expect_equal(seeded(run(checkpoint = path)), unbroken, tolerance = 0)
    set.seed(2)
    expect_equal(quietly(run(checkpoint = path)), unbroken, tolerance = 0)
  }
})

test_that("a resumed run does not repeat its work", {
  withr::local_options(modescape.checkpoint_seconds = 0.01)
  calls <- 0
  limit <- Inf
  counted <- function(x) if ((calls <<- calls + 1) > limit) stop("power cut") else -sum((x^2 - 4)^2) / 4
  wells <- target(counted, c(1, 1))
  lattice <- target_discrete(counted, c(1, 1), function(x) lapply(list(1:0, -1:0, 0:1, 0:-1), `+`, x))
  runs <- list(
    function(...) landscape(wells, precision = 0.01, ...), function(...) sample_tempering(wells, 10000, ...),
    function(...) anneal(wells, ...), function(...) landscape(lattice, 30000, ...)
  )
  for (run in runs) {
    path <- withr::local_tempfile()
    calls <- 0
    unbroken <- seeded(run())
    needed <- calls
    limit <- 1.9 * needed
    expect_refusal(seeded(run(checkpoint = path)), "function failed")
    limit <- Inf
    calls <- 0
    expect_equal(quietly(run(checkpoint = path)), unbroken, tolerance = 0, ignore_function_env = TRUE)
    expect_lt(calls, 0.7 * needed)
  }
})

test_that("a run that is killed outright resumes to the unbroken result", {
  skip_on_cran()
  skip_if_not_installed("callr")
  path <- withr::local_tempfile()
  run <- function(path) {
    set.seed(1)
    options(modescape.checkpoint_seconds = 0.02)
    modescape::sample_equi_energy(modescape::target_rastrigin(2), 3e5, thin = 100, checkpoint = path, threads = 1)
  }
  for (delay in c(0.01, 0.05, 0.13)) {
    saved <- file.mtime(path)
    process <- callr::r_bg(run, list(path))
    while (process$is_alive() && identical(file.mtime(path), saved)) Sys.sleep(0.01)
    Sys.sleep(delay)
    process$kill()
  }
  withr::local_options(modescape.checkpoint_seconds = NULL)
  expect_identical(run(path), run(NULL))
})

test_that("wrong and unwritable checkpoints are refused, and finished work is kept", {
  path <- withr::local_tempfile()
  shifted <- function(by) target(function(x) -(x - by)^2, 0)
  sample_markov(shifted(1), 500, checkpoint = path)
  expect_refusal(sample_markov(shifted(-1), 500, checkpoint = path), "different target")
  expect_refusal(sample_markov(shifted(1), 600, checkpoint = path), "different n")
  expect_refusal(landscape(shifted(1), checkpoint = path), "different")
  writeLines("my thesis", path)
  expect_refusal(landscape(shifted(1), checkpoint = path), "not a checkpoint")
  expect_equal(readLines(path), "my thesis")
  folder <- withr::local_tempfile()
  expect_refusal(landscape(shifted(1), checkpoint = file.path(folder, "a")), "Cannot write")
  calls <- 0
  vandal <- target(function(x) if ((calls <<- calls + 1) == 500) unlink(folder, TRUE) - x^2 else -x^2, 0)
  dir.create(folder)
  withr::local_options(modescape.checkpoint_seconds = 0)
  rescued <- expect_refusal(seeded(sample_markov(vandal, 5000, checkpoint = file.path(folder, "a"))), "work is kept")
  before <- calls
  resumed <- withr::with_options(
    list(modescape.checkpoint_seconds = NULL), sample_markov(vandal, 5000, checkpoint = rescued$checkpoint)
  )
  needed <- calls - before
  whole <- seeded(sample_markov(vandal, 5000))
  expect_lte(needed, calls - before - needed - 400)
  expect_equal(resumed, whole, ignore_function_env = TRUE)
})

test_that("a finished result is returned when the last save fails", {
  folder <- withr::local_tempfile()
  calls <- 0
  # The first run makes no save but the last, and the second makes one between its steps too.
  for (seconds in c(Inf, 0.2)) {
    dir.create(folder)
    withr::local_options(modescape.checkpoint_seconds = seconds)
    last <- calls + 500
    vandal <- target(function(x) {
      if ((calls <<- calls + 1) == last) Sys.sleep(0.3 + unlink(folder, TRUE))
      -x^2
    }, 0)
    run <- if (seconds == Inf) sample_markov else anneal
    set.seed(1)
    kept <- expect_caution(run(vandal, 500, checkpoint = file.path(folder, "a")), "could not be written")
    expect_identical(kept$energy, seeded(run(vandal, 500))$energy)
  }
})

test_that("a checkpoint outlasts a change in the wording of a caveat", {
  path <- withr::local_tempfile()
  worded <- function(text) modifyList(two_bumps(), list(caveat = new_caveat(text)))
  first <- quietly(seeded(sample_markov(worded("Old words."), 500, checkpoint = path)))
  set.seed(99)
  expect_identical(quietly(sample_markov(worded("New words."), 500, checkpoint = path))$states, first$states)
})

test_that("independent runs pool, with honest errors", {
  set.seed(1)
  for (sampler in samplers[1:4]) {
    draws <- extend_run(quietly(sampler(two_bumps(), 20000, runs = 3)), 20000)
    found <- expected_value(draws, function(x) x < 0, vectorised = TRUE)
    expect_near(found$estimate, two_bumps_integral(to = 0), found$se)
    expect_equal(max(draws$chain) %% 3, 0)
  }
  expect_near(evidence(draws)$log_z, 0, evidence(draws)$se)
})

test_that("pooled draws keep their states, names and energies together", {
  set.seed(1)
  bowl <- target(function(x) -sum(x^2 * 1:3), c(a = 0, b = 0, c = 0))
  draws <- quietly(sample_tempering(bowl, 300, runs = 3))
  expect_identical(colnames(draws$states), c("a", "b", "c"))
  expect_equal(drop(draws$states^2 %*% 1:3), draws$energy)
  expect_identical(draws$design$law, draws$chain)
  counts <- table(draws$design$law, draws$design$batch)
  expect_equal(c(counts), c(draws$design$counts))
})

test_that("every kind of result goes on", {
  set.seed(1)
  poor <- quietly(landscape(two_bumps(), 300))
  good <- extend_run(poor)
  better <- extend_run(good, evaluations = 1e6)
  expect_equal(c(diagnose_run(poor)$ok, diagnose_run(good)$ok, diagnose_run(better)$ok), c(FALSE, TRUE, TRUE))
  expect_lt(evidence(better)$se, evidence(good)$se)
  expect_near(evidence(better)$log_z, 0, evidence(better)$se)
  expect_true(extend_run(quietly(landscape(spin_glass(8)$target, 50)))$search$complete)
  annealed <- extend_run(anneal(two_bumps(), restarts = 2), 3)
  expect_equal(unique(annealed$trace$restart), 1:5)
  nested <- extend_run(tpa(standard_normal(), runs = 200), 300)
  expect_length(nested$counts, 500)
  expect_near(nested$log_z, 0, nested$se)
  expect_equal(extend_run(sample_exact(target_segmentation("AACCGT", 2), 50, 1:2), 20)$ladder$draws, c(70, 70))
  expect_s3_class(extend_run(sublevel_tree(sample_tempering(two_bumps(), 3000))), "modescape_tree")
  expect_refusal(extend_run(tempered_normal(500, 1)), "cannot go on")
})

test_that("every plan gives one result, with the workspace's variables, and a dead worker is reported", {
  skip_on_cran()
  skip_if_not_installed("future")
  withr::defer(future::plan("sequential"))
  withr::defer(rm("well_depth", "well_shape", envir = globalenv()))
  wells <- evalq(
    {
      well_depth <- 4
      well_shape <- function(x) sum((x^2 - well_depth)^2)
      modescape::target(function(x) -well_shape(x) / 4, c(1, 1))
    },
    globalenv()
  )
  compiled <- target_cpp("return -pow(x[0] * x[0] - 4, 2);", 1)
  results <- function() {
    seeded(list(
      minima(landscape(wells)), minima(landscape(compiled)), sample_tempering(wells, 500, runs = 2)$states,
      sample_markov(wells, 400, chains = 3)$states, anneal(wells, 200, restarts = 3)$restarts,
      tpa(compiled, runs = 40)$counts, minima(landscape(target_hp("HPHPHH")))
    ))
  }
  alone <- results()
  future::plan("multisession", workers = 2)
  expect_identical(results(), alone)
  # It gets past the few states by which a worker checks the target, and is slow enough to be sent there.
  failing <- function(home, act, calls = 0) {
    target(function(x) {
      Sys.sleep(1e-4)
      if (Sys.getpid() != home && (calls <<- calls + 1) > 20) act() else -x^2
    }, 0)
  }
  environment(failing) <- asNamespace("modescape")
  expect_refusal(landscape(failing(Sys.getpid(), function() stop("far away"))), "far away")
  expect_refusal(landscape(failing(Sys.getpid(), function() tools::pskill(Sys.getpid(), 9))), "A worker died")
})

test_that("progress shows the phase, the minima and the time left", {
  withr::local_options(cli.progress_show_after = 0, cli.dynamic = FALSE)
  clock <- function() {
    report <- progress_reporter(environment())
    report("Weighing", 0.1, 3)
    report("Weighing", 0.5, 3)
    cli::cli_progress_update(force = TRUE, inc = 0)
  }
  expect_match(paste(capture_messages(clock()), collapse = ""), "Weighing \\(3 minima\\).*s left")
})
