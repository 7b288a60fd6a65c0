// Reads rows back from an index, as the pipeline gave them.
#pragma once

#include "dissector/query/index/index.h"

namespace mqttscope {

/// For one thread, and one row at a time.
class RowReader {
 public:
  explicit RowReader(std::shared_ptr<const Index> index)
      : index_(std::move(index)), frames_(index_->store()), extras_(index_->store()), layer_bytes_(index_->store()) {}

  /// `number` is below the index's size. The row lasts until the next call. Null if the file no longer holds its bytes.
  const Row* read(std::size_t number);

  /// The same with `Row::message`, which takes a search.
  const Row* read_with_message(std::size_t number);

  const Index& index() const { return *index_; }

 private:
  bool read_extras(const IndexEntry& entry);
  bool read_layers(Bytes record, const IndexEntry& entry);
  const ConnectionInfo& connection(std::size_t ordinal);
  RowLink link_to(std::uint32_t number) const;

  std::shared_ptr<const Index> index_;
  StoreWindow frames_;
  StoreWindow extras_;
  StoreWindow layer_bytes_;
  FrameLayers layers_;
  Row row_;
  Frame frame_;
  Packet packet_;
  std::vector<std::uint64_t> carriers_;
  std::vector<Finding> findings_;

  struct CachedConnection {
    std::shared_ptr<const ConnectionInfo> info;
    std::uint64_t revision = 0;
  };
  std::vector<CachedConnection> connections_;
};

}  // namespace mqttscope
