add_executable(mqttscope-gui main.cpp)
target_link_libraries(mqttscope-gui PRIVATE mqttscope_ui)
target_compile_definitions(mqttscope-gui PRIVATE MQTTSCOPE_VERSION="${PROJECT_VERSION}")
add_dependencies(mqttscope-gui mqttscope-capture)
add_dependencies(programs mqttscope-gui)
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/share/mqttscope/samples")

# The start page looks for the samples where they are once installed.
mqttscope_sources(samples "${PROJECT_SOURCE_DIR}/samples/*.pcap*" "${PROJECT_SOURCE_DIR}/samples/*.proto"
                  "${PROJECT_SOURCE_DIR}/samples/README.md")
foreach(sample ${samples})
  configure_file("${sample}" "${PROJECT_BINARY_DIR}/share/mqttscope/samples/" COPYONLY)
endforeach()
