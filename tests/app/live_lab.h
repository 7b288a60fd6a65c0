// Runs a test's script with the functions of tests/app/live_lab, against a real broker in a network of its own.
#pragma once

#include <gmock/gmock.h>

#include "tests/support/files.h"

/// Declares `outcome`. A macro, as only the test's own body can skip it.
#define RUN_IN_LAB(script)                                                                 \
  const Outcome outcome = run("timeout -k 5 90 tests/app/live_lab " + shell_word(script)); \
  if (outcome.status == 77) GTEST_SKIP() << outcome.err;                                   \
  SCOPED_TRACE(outcome.err);                                                               \
  ASSERT_EQ(outcome.status, 0) << outcome.out
