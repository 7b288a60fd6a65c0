mqttscope_sources(sources *.cpp)
add_library(mqttscope_dissector STATIC ${sources})
mqttscope_join_sources(mqttscope_dissector 2)
# Every packet passes through these folders. As one source, the compiler can inline the calls between them.
file(GLOB stages CONFIGURE_DEPENDS engine/*.cpp check/*_rules.cpp model/broker/*.cpp model/connection/*.cpp base/hash.cpp)
set_source_files_properties(${stages} PROPERTIES UNITY_GROUP stages)
target_link_libraries(mqttscope_dissector PUBLIC mqttscope_capture fmt::fmt Threads::Threads
                      PRIVATE absl::flat_hash_map absl::int128 nlohmann_json::nlohmann_json PkgConfig::re2 ZLIB::ZLIB)
target_include_directories(mqttscope_dissector SYSTEM PRIVATE ${TOMLPLUSPLUS_INCLUDE_DIR} ${XXHASH_INCLUDE_DIR})
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set_source_files_properties(base/wide_hash.cpp PROPERTIES COMPILE_OPTIONS -mavx2 SKIP_UNITY_BUILD_INCLUSION ON)
endif()
