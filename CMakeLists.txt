cmake_minimum_required(VERSION 3.22)
project(mqttscope VERSION 0.1.0 DESCRIPTION "A dissector and analyzer for MQTT" LANGUAGES CXX)

option(MQTTSCOPE_GUI "Build the window, which needs Qt 6" ON)
option(MQTTSCOPE_TESTS "Build the tests and benchmarks" ON)

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(capture)
add_subdirectory(dissector)
if(MQTTSCOPE_GUI)
  add_subdirectory(ui)
endif()
add_subdirectory(app)
if(MQTTSCOPE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
