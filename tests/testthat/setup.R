# Runs that fail on purpose leave their rescue files here, not in the user's cache.
withr::local_envvar(R_USER_CACHE_DIR = tempfile(), .local_envir = testthat::teardown_env())
