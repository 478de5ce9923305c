#include "kernels/reduction.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

namespace tmbci {

int Reducer::edge(int argument, int vertex) {
  int& slot = edges_(argument, vertex);
  if (slot >= 0) return slot;
  vertices_[vertex].arguments.add(argument, result.slots);
  vertices_[argument].users.add(vertex, result.slots);
  return slot = result.slots++;
}

int Reducer::link(int one, int other) {
  int& slot =
      one == other ? vertices_[one].diagonal : links_(std::max(one, other), std::min(one, other));
  if (slot >= 0) return slot;
  if (one != other) {
    vertices_[one].links.add(other, result.slots);
    vertices_[other].links.add(one, result.slots);
  }
  return slot = result.slots++;
}

// The steps that it takes, less the edges and links that it removes.
double Reducer::cost(int vertex) const {
  const Vertex& v = vertices_[vertex];
  const double below = v.arguments.left, beside = v.users.left + v.links.left;
  return below * beside + (v.diagonal < 0 ? 0 : below * (below + 1) / 2) - below - beside;
}

std::vector<Reducer::Neighbour> Reducer::detach(Neighbours& own, Neighbours Vertex::* theirs) {
  std::vector<Neighbour> left = std::move(own.all);
  const auto is_gone = [&](Neighbour other) { return vertices_[other.vertex].is_gone; };
  left.erase(std::remove_if(left.begin(), left.end(), is_gone), left.end());
  for (Neighbour other : left) (vertices_[other.vertex].*theirs).left--;
  return left;
}

// Calls touch(vertex) for those whose cost may have changed.
template <class Touch>
void Reducer::eliminate(int vertex, Touch touch) {
  Vertex& v = vertices_[vertex];
  v.is_gone = true;
  const auto arguments = detach(v.arguments, &Vertex::users),
             users = detach(v.users, &Vertex::arguments), links = detach(v.links, &Vertex::links);
  std::vector<Reduction::Step>& steps = result.steps;
  for (const Neighbour& p : arguments) {
    for (const Neighbour& s : users) steps.push_back({edge(p.vertex, s.vertex), s.slot, p.slot});
    for (const Neighbour& q : links) {
      steps.push_back({link(p.vertex, q.vertex), q.slot, p.slot});
      if (p.vertex == q.vertex) steps.push_back(steps.back());  // from both triangles
    }
    if (v.diagonal < 0) continue;
    const int half = result.slots++;
    steps.push_back({half, v.diagonal, p.slot});
    for (const Neighbour* q = arguments.data(); q <= &p; q++)
      steps.push_back({link(p.vertex, q->vertex), half, q->slot});
  }
  for (const auto* neighbours : {&arguments, &users, &links})
    for (const Neighbour& other : *neighbours) touch(other.vertex);
}

bool Reducer::run(std::size_t most_steps) {
  // A cost that rises is put right when its vertex comes up. Among equals, the last goes first.
  std::priority_queue<std::pair<double, int>> queue;
  std::vector<double> queued(vertices_.size(), -INFINITY);
  const auto enqueue = [&](int vertex) { queue.push({-(queued[vertex] = cost(vertex)), vertex}); };
  for (std::size_t vertex = 0; vertex < vertices_.size(); vertex++)
    if (vertices_[vertex].arguments.left) enqueue(vertex);
  while (!queue.empty()) {
    const auto [merit, vertex] = queue.top();
    queue.pop();
    if (vertices_[vertex].is_gone || -merit != queued[vertex]) continue;
    if (cost(vertex) > queued[vertex]) {
      enqueue(vertex);
      continue;
    }
    if (result.steps.size() + queued[vertex] > most_steps) return false;
    eliminate(vertex, [&](int other) {
      if (cost(other) < queued[other]) enqueue(other);
    });
  }
  for (int row = 0; row < int(vertices_.size()); row++) {
    const Vertex& v = vertices_[row];
    if (v.is_gone) continue;
    if (v.diagonal >= 0) result.entries.push_back({row, row, v.diagonal});
    for (const auto& [column, slot] : v.links.all)
      if (column < row && !vertices_[column].is_gone) result.entries.push_back({row, column, slot});
  }
  drop_idle_steps();
  return true;
}

void Reducer::drop_idle_steps() {
  std::vector<char> needed(result.slots);
  for (const Reduction::Entry& entry : result.entries) needed[entry.slot] = true;
  std::vector<Reduction::Step>& steps = result.steps;
  for (auto step = steps.rbegin(); step != steps.rend(); ++step)
    if (needed[step->result]) needed[step->a] = needed[step->b] = true;
  const auto is_idle = [&](const Reduction::Step& step) { return !needed[step.result]; };
  steps.erase(std::remove_if(steps.begin(), steps.end(), is_idle), steps.end());
}

}  // namespace tmbci
