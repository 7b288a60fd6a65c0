find_package(GTest REQUIRED)
include(GoogleTest)

# Tests are many and short, so compiling them takes longer than running them unoptimised.
function(mqttscope_test_settings target)
  if(NOT MQTTSCOPE_SANITIZE)
    target_compile_options(${target} PRIVATE -O0)
  endif()
endfunction()

mqttscope_sources(support support/*.cpp)
add_library(test_support STATIC ${support})
mqttscope_join_sources(test_support 1)
target_link_libraries(test_support PUBLIC mqttscope_dissector GTest::gmock)
target_compile_definitions(test_support PRIVATE MQTTSCOPE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                MQTTSCOPE_BINARY_DIR="${PROJECT_BINARY_DIR}")

mqttscope_sources(sources app/*.cpp capture/*.cpp dissector/*.cpp)
add_executable(mqttscope_tests ${sources})
mqttscope_join_sources(mqttscope_tests 1)
mqttscope_test_settings(mqttscope_tests)
target_link_libraries(mqttscope_tests PRIVATE test_support GTest::gmock_main)
add_dependencies(mqttscope_tests mqttscope)
gtest_discover_tests(mqttscope_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES)

add_subdirectory(bench)
if(MQTTSCOPE_GUI)
  add_subdirectory(ui)
endif()
