find_package(Qt6 REQUIRED COMPONENTS Test)

mqttscope_sources(sources *.cpp)
add_executable(ui_tests ${sources})
mqttscope_join_sources(ui_tests 0)
mqttscope_test_settings(ui_tests)
target_link_libraries(ui_tests PRIVATE mqttscope_ui test_support GTest::gmock Qt6::Test)
target_compile_definitions(ui_tests PRIVATE SAMPLES_FOLDER="${PROJECT_SOURCE_DIR}/samples"
                                            GUI_PROGRAM="$<TARGET_FILE:mqttscope-gui>")
add_dependencies(ui_tests mqttscope mqttscope-gui)
mqttscope_discover_tests(ui_tests TIMEOUT 240)
