mqttscope_sources(sources *.cpp)
add_library(mqttscope_dissector STATIC ${sources})
target_link_libraries(mqttscope_dissector PUBLIC mqttscope_capture fmt::fmt Threads::Threads PRIVATE absl::flat_hash_map)
