#include "plantveil/simulate.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "model/signals.hpp"
#include "plantveil/error.hpp"
#include "simulate/faults.hpp"
#include "simulate/sources.hpp"

namespace plantveil {
namespace {

/// Small enough that its square, which the detector takes, is still a double.
constexpr double largest_signal = 1e150;
constexpr Index most_recorded_values = 1'000'000'000;

using ScheduledFault = std::pair<Fault, FaultDirection>;

ScheduledFault scheduled(const Plant& plant, const Fault& fault) {
  if (!std::isfinite(fault.size)) throw InputError("fault: its size must be a finite number.");
  if (fault.start < 0) {
    throw InputError(fmt::format("fault: it starts at step {}; steps count from 0.", fault.start));
  }
  if (fault.end && *fault.end <= fault.start) {
    throw InputError(fmt::format("fault: it ends at step {}, which must be after its start at {}.",
                                 *fault.end, fault.start));
  }
  return {fault, fault_direction(plant, fault.name)};
}

bool in_range(const Vector& values) {
  return (values.array().abs() < largest_signal).all();
}

}  // namespace

class Simulator::Engine {
 public:
  // The input process has sources of its own, so the plant meets the same disturbances whichever
  // inputs it gets.
  Engine(Plant plant, const SimulationOptions& options)
      : plant_(std::move(plant)),
        sources_(options.seed, 0, options.disturbance),
        process_sources_(options.seed, 1, options.disturbance),
        factor_(disturbance_factor(filter_problem(plant_))),
        draws_(factor_.cols()) {
    for (const Fault& fault : options.faults) faults_.push_back(scheduled(plant_, fault));

    const Matrix spread = source_factor(first_covariance(plant_));
    const Vector first = spread * sources_.draw(spread.cols(), 1);
    x_ = plant_.x0 + first.head(plant_.A.rows());
    c_ = first.tail(first.size() - x_.size());
    if (const auto& process = plant_.input_process) {
      process_factor_ = source_factor(block_diagonal(process->Q, process->R));
      const Matrix loop = identity(plant_.B.cols()) - process->D * plant_.D;
      around_loop_ = solve(loop, identity(loop.rows()));
    }
  }

  const SimulatedStep& step(const Vector* given) {
    if (given) check_inputs(*given);
    disturb();
    y_.noalias() = plant_.C * x_;
    y_ += disturbance_.tail(y_.size());
    if (given) {
      u_ = *given - plant_.input_offset;
    } else if (plant_.input_process) {
      follow_process(*plant_.input_process);
    } else {
      u_.setZero(plant_.B.cols());
    }
    y_.noalias() += plant_.D * u_;

    result_.sample.outputs = y_ + plant_.output_offset;
    if (given) {
      result_.sample.inputs = *given;
    } else {
      result_.sample.inputs = u_ + plant_.input_offset;
    }
    result_.private_outputs = plant_.private_offset;
    result_.private_outputs.noalias() += plant_.S * x_;
    check_range();

    next_ = disturbance_.head(x_.size());
    next_.noalias() += plant_.A * x_;
    next_.noalias() += plant_.B * u_;
    x_.swap(next_);
    ++steps_;
    return result_;
  }

 private:
  void check_inputs(const Vector& inputs) const {
    if (inputs.size() != plant_.B.cols()) {
      throw InputError(fmt::format("inputs: {} were given for a step, and the model has {}.",
                                   inputs.size(), plant_.B.cols()));
    }
    for (Index i = 0; i < inputs.size(); ++i) {
      if (std::abs(inputs(i)) < largest_signal) continue;
      throw InputError(
          fmt::format("inputs: '{}' is missing or too large at step {}. A simulation "
                      "needs a number for every input at every step.",
                      plant_.inputs[static_cast<std::size_t>(i)], steps_));
    }
  }

  void check_range() const {
    if (in_range(x_) && in_range(y_) && in_range(u_)) return;
    throw InputError(fmt::format(
        "steps: the plant's signals overflow at step {}; it is unstable, or a fault is too large. "
        "Simulate fewer steps, or give the model an input_process whose feedback stabilises it. "
        "assess simulates an unstable plant's alarms without overflow.",
        steps_));
  }

  /// Draws t and w, and adds the faults to them.
  void disturb() {
    sources_.fill(draws_);
    disturbance_.noalias() = factor_ * draws_;
    for (const auto& [fault, direction] : faults_) {
      if (steps_ < fault.start || (fault.end && steps_ >= *fault.end)) continue;
      disturbance_.head(x_.size()) += fault.size * direction.state;
      disturbance_.tail(direction.output.size()) += fault.size * direction.output;
    }
  }

  /// Sets u, given y without its feedthrough; through the two D matrices, each depends on the
  /// other.
  void follow_process(const InputProcess& process) {
    const Vector noise = process_factor_ * process_sources_.draw(process_factor_.cols(), 1);
    u_ = around_loop_ *
         (process.C * c_ + process.D * y_ + process.K * x_ + noise.tail(plant_.B.cols()));
    if (c_.size() == 0) return;  // BLAS refuses a matrix with no rows.
    c_ = process.A * c_ + process.B * (y_ + plant_.D * u_) + noise.head(c_.size());
  }

  Plant plant_;
  Sources sources_, process_sources_;
  Matrix factor_, process_factor_, around_loop_;
  std::vector<ScheduledFault> faults_;

  Index steps_ = 0;
  Vector x_, c_;
  Vector draws_, disturbance_, y_, u_, next_;  // Kept, so that a step need not allocate.
  SimulatedStep result_;
};

Simulator::Simulator(const Plant& plant, const SimulationOptions& options)
    : engine_(std::make_unique<Engine>(checked(plant), options)) {}
Simulator::Simulator(Simulator&&) noexcept = default;
Simulator& Simulator::operator=(Simulator&&) noexcept = default;
Simulator::~Simulator() = default;

const SimulatedStep& Simulator::step() {
  return engine_->step(nullptr);
}

const SimulatedStep& Simulator::step(const Vector& inputs) {
  return engine_->step(&inputs);
}

Record simulate(const Plant& plant, Index steps, const SimulationOptions& options,
                const Matrix& inputs) {
  const Plant model = checked(plant);
  const Index most = most_recorded_values / (model.C.rows() + model.B.cols() + model.S.rows());
  if (steps < 1 || steps > most) {
    throw InputError(fmt::format("steps: {} is not between 1 and {}.", steps, most));
  }
  const bool given = inputs.size() > 0;
  if (given && inputs.rows() < steps) {
    throw InputError(
        fmt::format("inputs: {} rows were given for {} steps. Give a row for each step.",
                    inputs.rows(), steps));
  }

  Simulator simulator(model, options);
  Record record{Matrix(steps, model.C.rows()), Matrix(steps, model.B.cols()),
                Matrix(steps, model.S.rows())};
  for (Index k = 0; k < steps; ++k) {
    if (options.progress && k % 4096 == 0) {
      options.progress("simulating", static_cast<double>(k) / static_cast<double>(steps));
    }
    const SimulatedStep& step =
        given ? simulator.step(inputs.row(k).transpose()) : simulator.step();
    record.outputs.row(k) = step.sample.outputs;
    record.inputs.row(k) = step.sample.inputs;
    record.private_outputs.row(k) = step.private_outputs;
  }
  return record;
}

}  // namespace plantveil
