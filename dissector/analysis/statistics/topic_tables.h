// The two tables of topics: the busiest, and the tree.
#pragma once

#include "dissector/analysis/statistics/tables.h"
#include "dissector/analysis/statistics/topic_counter.h"

namespace mqttscope {

Table top_topics_table(const TopicTree& tree, const TableOptions& options);
/// When it is shortened, it keeps the busiest branches.
Table topic_tree_table(const TopicTree& tree, const TableOptions& options);

}  // namespace mqttscope
