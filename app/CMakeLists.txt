mqttscope_sources(sources cli/*.cpp commands/*.cpp describe/*.cpp)
add_executable(mqttscope main.cpp ${sources})
mqttscope_join_sources(mqttscope 1)
target_link_libraries(mqttscope PRIVATE mqttscope_dissector CLI11::CLI11)
if(NOT MQTTSCOPE_SANITIZE)
  # It takes malloc's place by being linked. With many connections, glibc's took a third of the time.
  target_link_libraries(mqttscope PRIVATE mimalloc)
  target_sources(mqttscope PRIVATE allocator.cpp)
endif()
target_compile_definitions(mqttscope PRIVATE MQTTSCOPE_VERSION="${PROJECT_VERSION}")

# It may be given privilege, so it links none of our libraries.
mqttscope_sources(helper_sources helper/*.cpp)
add_executable(mqttscope-capture ${helper_sources})
mqttscope_join_sources(mqttscope-capture 1)
target_sources(mqttscope-capture PRIVATE "${PROJECT_SOURCE_DIR}/capture/os/streams.cpp")
target_link_libraries(mqttscope-capture PRIVATE PkgConfig::pcap)
add_dependencies(mqttscope mqttscope-capture)

add_custom_target(programs DEPENDS mqttscope)

if(MQTTSCOPE_GUI)
  add_subdirectory(gui)
endif()
