#include "sparse/supernodal.hpp"

#include <atomic>
#include <tuple>

#include "sparse/fronts.hpp"

namespace tmbci {
namespace {

using quads::View;

constexpr int kColumnsToCopy = 128;  // in one task

// While the factor is found, a supernode's buffer holds what it adds to block 22 of its front. That
// starts `split` numbers in, so that it can be addressed by the front's rows.
View square_in(double* buffer, const Front& front) {
  return {buffer + front.split, front.square_stride()};
}
std::size_t square_size(const Front& front) {
  return front.split + front.square_stride() * (front.size - front.split);
}

// At least the quads on and below the diagonal.
void clear_lower(View X, int first, int last, int rows) {
  if (last <= kColumnsToCopy) return std::fill(&X(0, first), &X(0, last), 0.0);
  share_stretches(first, last, kColumnsToCopy, [&](int from, int to) {
    for (int j = from; j < to; j++) std::fill(&X(j - j % kQuad, j), &X(rows, j), 0.0);
  });
}

}  // namespace

double* Supernodal::Buffer::reserve(std::size_t size) {
  if (size > size_ || !data_) {
    data_.reset();
    size_ = std::max(size, size_);
    data_.reset(
        static_cast<double*>(operator new(size_ * sizeof(double) + std::size_t(kLine), kLine)));
  }
  return data();
}

// The reciprocals are shifted by a quad, to leave room for the first front's padding.
Supernodal::Supernodal(std::shared_ptr<const Analysis> analysis)
    : Cholesky(std::move(analysis)),
      nodes_(analysis_->supernodes),
      reciprocals_(kQuad + pattern().size()),
      local_(analysis_->largest_front) {}

quads::Pivots Supernodal::pivots(const Supernode& node) const {
  const Front& front = node.front;
  return {{factor_.data() + node.origin, front.stride},
          &reciprocals_[kQuad + node.first - front.skip],
          front.skip,
          front.split};
}

// Children are added to their parent in the same order however the tree is shared out.
void Supernodal::share_out() {
  constexpr double kLeastWork = 3e5;  // of a branch: about what waking a thread costs
  constexpr double kSizeRange = 16;   // bounds the number of branches, whose fronts are all kept
  if (std::exchange(threads_, allowed_threads()) == allowed_threads()) return;
  const int count = nodes_.size();
  double total = 0;
  int slots = 0;
  for (const Supernode& node : nodes_) {
    if (node.parent < 0) total += node.subtree_work;
    slots = std::max(slots, node.slot + 1);
  }
  slots_.resize(threads_ + 1);
  for (auto& buffers : slots_) buffers.resize(slots);

  const double most = total / (2 * threads_), least = std::max(kLeastWork, most / kSizeRange);
  std::vector<std::tuple<double, int, int>> found;
  for (int last = count - 1; last >= 0 && threads_ > 1;) {
    int first = nodes_[last].subtree_start;
    double work = nodes_[last].subtree_work;
    if (work > most) {
      last--;
      continue;
    }
    for (; nodes_[last].parent < 0 && first > 0 && work + nodes_[first - 1].subtree_work <= most;
         first = nodes_[first - 1].subtree_start)
      work += nodes_[first - 1].subtree_work;
    if (work >= least) found.emplace_back(-work, first, last);
    last = first - 1;
  }
  std::sort(found.begin(), found.end());
  branches_.clear();
  branch_of_.assign(count, -1);
  for (const auto& [work, first, last] : found) {
    std::fill(&branch_of_[first], &branch_of_[last] + 1, branches_.size());
    branches_.push_back({first, last, {}});
  }
}

void Supernodal::share_branches(const std::function<void(const Branch&, int)>& work) {
  share_tasks(branches_.size(), threads_, [&](int b, int worker) { work(branches_[b], worker); });
}

Supernodal::Buffer& Supernodal::buffer(int s, int worker) {
  const int b = branch_of_[s];
  if (b >= 0 && branches_[b].last == s) return branches_[b].front;
  return slots_[b < 0 ? threads_ : worker][nodes_[s].slot];
}

void Supernodal::assemble(const Supernode& node, const double* values) {
  const Front& front = node.front;
  const View L = pivots(node).L;
  clear_lower(L, front.skip, front.split, front.size);
  for (const auto [index, place] : node.entries) L.values[place] = values[index];
}

bool Supernodal::eliminate(int s, int worker, const double* values) {
  const Supernode& node = nodes_[s];
  const bool is_leaf = node.subtree_start == s;
  if (is_leaf) assemble(node, values);
  double* square = buffer(s, worker).reserve(square_size(node.front));
  return factorise_front(node.front, pivots(node), square_in(square, node.front), !is_leaf);
}

void Supernodal::pass_up(int s, int worker, const double* values) {
  const Supernode& node = nodes_[s];
  if (node.parent < 0) return;
  const Supernode& parent = nodes_[node.parent];
  const Front& front = parent.front;
  const View square = square_in(buffer(node.parent, worker).reserve(square_size(front)), front);
  if (node.is_first_child) {
    assemble(parent, values);
    clear_lower(square, 0, front.size - front.split, front.size - front.split);
  }
  const View own = square_in(buffer(s, worker).data(), node.front);
  share_stretches(0, node.below(), kColumnsToCopy, [&](int from, int to) {
    quads::add_to_parent(own, node.in_parent, from, to, pivots(parent).L, front.split, square);
  });
}

bool Supernodal::factorise(const double* values) {
  share_out();
  factor_.reserve(analysis_->factor_size);
  std::atomic<bool> definite = true;
  share_branches([&](const Branch& branch, int worker) {
    for (int s = branch.first; s <= branch.last && definite; s++)
      if (!eliminate(s, worker, values))
        definite = false;
      else if (s < branch.last)
        pass_up(s, worker, values);
  });
  for (int s = 0; s < int(nodes_.size()) && definite; s++) {
    if (branch_of_[s] >= 0)
      s = branches_[branch_of_[s]].last;
    else if (!eliminate(s, 0, values))
      return false;
    pass_up(s, 0, values);
  }
  return definite;
}

double Supernodal::log_determinant() const {
  return -2 * log_of_product(pattern().size(), [&](int j) { return reciprocals_[kQuad + j]; });
}

double Supernodal::log_pivot(int j) const { return -2 * std::log(reciprocals_[kQuad + j]); }

// While the inverse is found, a supernode's buffer holds the inverse on all of its front.
void Supernodal::pass_down(int s, int worker) {
  const Supernode& node = nodes_[s];
  const Front& front = node.front;
  const View S{buffer(s, worker).reserve(front.stride * front.size), front.stride};
  if (node.parent < 0) return;
  const View parent{buffer(node.parent, worker).data(), nodes_[node.parent].front.stride};
  share_stretches(0, node.below(), kColumnsToCopy, [&](int from, int to) {
    quads::read_from_parent(S.from(front.split, front.split), node.in_parent, from, to, parent);
  });
}

void Supernodal::invert(int s, int worker, double* out, double* panels) {
  const Supernode& node = nodes_[s];
  const Front& front = node.front;
  const View S{buffer(s, worker).data(), front.stride};
  invert_front(front, pivots(node), S);
  for (const auto [index, place] : node.entries) out[index] = S.values[place];
  if (panels)
    std::copy(&S(0, front.skip), &S(0, front.split),
              panels + node.origin + front.stride * front.skip);
}

void Supernodal::invert(double* out, double* panels) {
  share_out();
  for (int s = nodes_.size(); s-- > 0;) {
    pass_down(s, 0);
    if (branch_of_[s] >= 0)
      s = branches_[branch_of_[s]].first;
    else
      invert(s, 0, out, panels);
  }
  share_branches([&](const Branch& branch, int worker) {
    for (int s = branch.last; s >= branch.first; s--) {
      if (s < branch.last) pass_down(s, worker);
      invert(s, worker, out, panels);
    }
  });
}

std::unique_ptr<Cholesky> make_supernodal(std::shared_ptr<const Analysis> analysis) {
  return std::make_unique<Supernodal>(std::move(analysis));
}

}  // namespace tmbci
