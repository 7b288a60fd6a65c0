#include "ui/models/seen_values.h"

#include <QElapsedTimer>
#include <set>

#include "dissector/base/text/suggest.h"
#include "dissector/query/index/row_reader.h"
#include "dissector/query/tree/node_text.h"
#include "dissector/query/tree/row_tree.h"
#include "ui/models/document.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t longest_value = 256;
constexpr qint64 values_interval_ms = 150;

bool is_offered(Field field) {
  const FieldType type = info_of(field).type;
  return field != Field::password && (type == FieldType::text || type == FieldType::address || type == FieldType::mac);
}

class Collector {
 public:
  Collector(Field field, std::string part) : field_(field), part_(std::move(part)) { parts_.include(field); }

  void add(const Row& row) {
    // A wrong length can make any field of a CONNECT swallow the password.
    const bool unsure = row.packet != nullptr && row.packet->connect() != nullptr && !row.packet->whole();
    if (unsure && parts_.packet && !is_finding_field(field_)) return;
    build_tree(row, tree_, parts_);
    for (const Node& node : tree_.nodes()) {
      if (node.field != field_ || node.value.empty() || node.value.size() > longest_value || full()) continue;
      std::string value;
      if (info_of(field_).type == FieldType::text) {
        value = as_text(node.value);
      } else {
        append_field_value(value, node);
      }
      if (part_.empty() || to_lower(value).find(part_) != std::string::npos) values_.insert(std::move(value));
    }
  }
  bool full() const { return values_.size() == SeenValues::most_values; }
  std::size_t size() const { return values_.size(); }
  std::vector<std::string> values() const { return {values_.begin(), values_.end()}; }

 private:
  Field field_;
  std::string part_;
  TreeParts parts_ = TreeParts::none();
  Tree tree_;
  std::set<std::string> values_;
};

}  // namespace

SeenValues::SeenValues(const Document& document, QObject* parent) : QObject(parent), document_(document) {
  connect(&document, &Document::replaced, this, &SeenValues::forget);
}

void SeenValues::forget() {
  worker_.cancel();
  field_.reset();
  values_.clear();
}

void SeenValues::request(Field field, const std::string& part) {
  const std::shared_ptr<const Index> index = document_.index();
  if (!index || !is_offered(field)) return forget();
  if (field != field_) forget();
  const std::string wanted = to_lower(part);
  const bool full = values_.size() == most_values;
  const bool covered = field_ && (full ? wanted == part_ : wanted.find(part_) != std::string::npos);
  if (covered && (worker_.busy() || full || rows_ == index->size())) return;

  part_ = field_ && (full || !part_.empty()) ? wanted : "";
  field_ = field;
  rows_ = index->size();
  worker_.start([this, index, field, part = part_, rows = rows_,
                 known = covered ? values_.size() : 0](const Worker::Job& job) mutable {
    RowReader reader(index);
    Collector collector(field, part);
    const auto delivery = [&] {
      return [this, values = collector.values()] {
        if (std::exchange(values_, values) != values) Q_EMIT changed();
      };
    };
    QElapsedTimer since_report;
    since_report.start();
    for (std::size_t number = 0; number < rows && !collector.full() && !job.cancelled(); ++number) {
      if (is_finding_field(field) && !index->entry(number).has_findings) continue;
      if (const Row* row = reader.read(number)) collector.add(*row);
      if (collector.size() <= known || since_report.elapsed() < values_interval_ms) continue;
      known = collector.size();
      job.post(delivery());
      since_report.start();
    }
    job.finish(delivery());
  });
}

}  // namespace mqttscope::ui
