add_executable(mqttscope-gui main.cpp)
target_link_libraries(mqttscope-gui PRIVATE mqttscope_ui)
target_compile_definitions(mqttscope-gui PRIVATE MQTTSCOPE_VERSION="${PROJECT_VERSION}")
add_dependencies(programs mqttscope-gui)
