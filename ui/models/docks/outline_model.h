// A tree model over numbered nodes that a worker has put in order. It shows long lists of children a page at a time.
#pragma once

#include <QAbstractItemModel>
#include <algorithm>
#include <optional>
#include <vector>

namespace mqttscope::ui {

/// Node 0 is the root. A node keeps its number from one outline to the next.
struct Outline {
  static constexpr std::uint32_t hidden = UINT32_MAX;

  struct Link {
    std::uint32_t parent = hidden;
    bool partial = false;  ///< It has children that are no nodes.
    std::uint32_t place = 0;
    std::uint32_t first = 0;
    std::uint32_t count = 0;
  };
  std::vector<Link> links = std::vector<Link>(1);
  std::vector<std::uint32_t> children;

  /// Works out the rest from `parent`. The children of a hidden node must be hidden too.
  void arrange(const std::function<bool(std::uint32_t, std::uint32_t)>& before);
};

class OutlineModel : public QAbstractItemModel {
  Q_OBJECT

 public:
  /// QTreeView lays out every child of an expanded node at each change.
  static constexpr std::uint32_t page_size = 200;

  using QAbstractItemModel::QAbstractItemModel;

  QModelIndex index(int row, int column, const QModelIndex& parent = {}) const override;
  QModelIndex parent(const QModelIndex& child) const override;
  int rowCount(const QModelIndex& parent = {}) const override;

  /// 0 for the root; nothing for the line that stands for more children.
  std::optional<std::uint32_t> nodeAt(const QModelIndex& index) const;
  /// Turns that line into another page. False if there is none.
  bool showMore(const QModelIndex& line);

 protected:
  /// Keeps selection and expansion. `swap_data` is called at the moment of the change.
  void replaceOutline(std::shared_ptr<const Outline> outline, const std::function<void()>& swap_data);
  /// Between beginResetModel and endResetModel.
  void clearOutline();
  /// The children that the line for more could still show.
  std::uint32_t unshown(std::uint32_t node) const { return outline_->links[node].count - shown(node); }
  static std::uint32_t parentNode(const QModelIndex& index) { return static_cast<std::uint32_t>(index.internalId()); }

 private:
  std::uint32_t shown(std::uint32_t node) const;
  int lines(std::uint32_t node) const;
  bool reach(std::uint32_t node);

  std::shared_ptr<const Outline> outline_ = std::make_shared<Outline>();
  QHash<std::uint32_t, std::uint32_t> limits_;
};

}  // namespace mqttscope::ui
