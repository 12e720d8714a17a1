#include "schedule.hpp"

#include <algorithm>
#include <tuple>

namespace rps::detail {
namespace {

/// Adds to `uses` the uses by `outputs` and by the nodes that they need and that had no use before.
void count_uses(const Graph& graph, const std::vector<Id>& outputs, std::vector<Id>& uses) {
  const std::vector<Id> before = uses;
  for (const Id output : outputs) {
    ++uses[output];
  }
  for (Id id = graph.size() - 1; id >= 0; --id) {
    const Node node = graph[id];
    for (int i = 0; before[id] == 0 && uses[id] > 0 && i < arity(node.op); ++i) {
      ++uses[node.arguments[i]];
    }
  }
}

/// The task for a node. A sum takes in a product that has no other use, unless that is free of the state:
/// functions of time round as they are written, since floor(t) or t % period may hang on the last bit.
Task task_for(const Graph& graph, Id id, const std::vector<Id>& uses) {
  const Node node = graph[id];
  Task task{node.op, node.uses_state() ? Space::workspace : Space::time, 0, id, node.arguments};
  if (node.op != Op::add && node.op != Op::subtract) {
    return task;
  }
  for (const int side : {1, 0}) {
    const Node product = graph[node.arguments[side]];
    if (product.op == Op::multiply && product.uses_state() && uses[node.arguments[side]] == 1) {
      const Op difference = side == 0 ? Op::multiply_subtract : Op::negative_multiply_add;
      task.op = node.op == Op::add ? Op::multiply_add : difference;
      task.arguments = {product.arguments[0], product.arguments[1], node.arguments[1 - side]};
      break;
    }
  }
  return task;
}

std::vector<Task> computing_tasks(const Graph& graph, const std::vector<Id>& values,
                                  const std::vector<Id>& jacobian) {
  std::vector<Id> value_uses(graph.size());
  count_uses(graph, values, value_uses);
  std::vector<Id> all_uses = value_uses;
  count_uses(graph, jacobian, all_uses);

  std::vector<bool> needed(graph.size());
  for (const std::vector<Id>* outputs : {&values, &jacobian}) {
    for (const Id output : *outputs) {
      needed[output] = true;
    }
  }
  std::vector<Task> tasks;
  for (Id id = graph.size() - 1; id >= 0; --id) {
    if (needed[id] && arity(graph[id].op) > 0) {
      const Task& task = tasks.emplace_back(task_for(graph, id, value_uses[id] > 0 ? value_uses : all_uses));
      for (int i = 0; i < arity(task.op); ++i) {
        needed[task.arguments[i]] = true;
      }
    }
  }
  std::reverse(tasks.begin(), tasks.end());
  return tasks;
}

/// Work on time comes first, so that it can be skipped.
auto group_key(const Task& task) {
  return std::tuple(task.space != Space::time, task.level, task.shape, task.op, task.space);
}

}  // namespace

std::vector<Task> list_tasks(const Graph& graph, const std::vector<Id>& values,
                             const std::vector<Id>& jacobian) {
  std::vector<Task> tasks = computing_tasks(graph, values, jacobian);
  std::vector<Id> task_of(graph.size(), -1);
  for (Id i = 0; i < static_cast<Id>(tasks.size()); ++i) {
    task_of[tasks[i].node] = i;
  }
  // An output is computed where the caller wants it, unless it is a leaf, shared, or another output already.
  for (const Space space : {Space::values, Space::jacobian}) {
    Id row = 0;
    for (const Id output : space == Space::values ? values : jacobian) {
      if (const Id i = task_of[output]; i >= 0 && tasks[i].space == Space::workspace) {
        tasks[i].space = space;
        tasks[i].row = row++;
      } else {
        tasks.push_back({Op::copy, space, row++, -1, {output}});
      }
    }
  }
  for (Task& task : tasks) {
    auto shape = static_cast<std::uint64_t>(task.op);
    for (int i = 0; i < arity(task.op); ++i) {
      const Id source = task_of[task.arguments[i]];
      shape = mix(shape << 8U,
                  source < 0 ? static_cast<std::uint32_t>(graph[task.arguments[i]].op) : tasks[source].shape);
      task.level = std::max(task.level, source < 0 ? 0 : tasks[source].level + 1);
    }
    task.shape = static_cast<std::uint32_t>(shape);
  }
  return tasks;
}

void postpone(std::vector<Task>& tasks, Id nodes) {
  std::vector<Id> latest(nodes);
  for (auto task = tasks.rbegin(); task != tasks.rend(); ++task) {
    task->level = task->node < 0 ? 0 : latest[task->node];
    for (int i = 0; i < arity(task->op); ++i) {
      latest[task->arguments[i]] = std::min(latest[task->arguments[i]], task->level - 1);
    }
  }
}

void sort_into_groups(std::vector<Task>& tasks) {
  std::sort(tasks.begin(), tasks.end(), [](const Task& a, const Task& b) {
    return std::tuple(group_key(a), a.node, a.row) < std::tuple(group_key(b), b.node, b.row);
  });
}

bool same_group(const Task& a, const Task& b) { return group_key(a) == group_key(b); }

}  // namespace rps::detail
