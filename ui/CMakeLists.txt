# The headers are listed for moc.
mqttscope_sources(sources *.cpp *.h)
add_library(mqttscope_ui STATIC ${sources})
mqttscope_join_sources(mqttscope_ui 2)
# moc cannot parse the dissector's enums, which include their lists. So only the compiler is told where headers are.
set_target_properties(mqttscope_ui PROPERTIES AUTOMOC ON INCLUDE_DIRECTORIES "")
# Without this, moc does not notice a new header.
file(CONFIGURE OUTPUT sources.txt CONTENT "${sources}")
set_target_properties(mqttscope_ui PROPERTIES AUTOGEN_TARGET_DEPENDS "${CMAKE_CURRENT_BINARY_DIR}/sources.txt")
target_compile_options(mqttscope_ui PRIVATE "-I${PROJECT_SOURCE_DIR}")
target_link_libraries(mqttscope_ui PUBLIC mqttscope_dissector Qt6::Widgets PRIVATE Qt6::Svg)
qt_add_resources(mqttscope_ui icon PREFIX / FILES mqttscope.svg)
# A literal that skips tr() does not compile, and Qt's lower-case macros stay out of the other layers' headers.
target_compile_definitions(mqttscope_ui PRIVATE QT_NO_CAST_FROM_ASCII PUBLIC QT_NO_KEYWORDS)
