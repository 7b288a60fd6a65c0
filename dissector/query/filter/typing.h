// Gives terms their types, and refuses what cannot be compared or computed. All of it throws Mistake.
#pragma once

#include "dissector/query/filter/program.h"

namespace mqttscope::filter {

Type type_of(Field field);

/// For a slice, a function or arithmetic whose operands are in place. Arithmetic on literals alone stays open.
void check_operation(Term& term);

/// Reads the literals of a relation whose terms are in place.
void check_relation(Test& test);

/// The test that a term makes when it stands alone.
Test test_of(Term term);

}  // namespace mqttscope::filter
