// Usage: odeint-hybrid MODEL TOLERANCE CASES OUT
// The models with events on Boost.odeint, each as one system. The library has no events, so these
// are the loops that its users write. No step is shorter than the tolerance and the events demand.
#include <algorithm>
#include <array>
#include <boost/numeric/odeint/stepper/generation/generation_controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_dense_output_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_runge_kutta_dopri5.hpp>
#include <cmath>
#include <string>

#include "cases.h"

namespace odeint = boost::numeric::odeint;

using State = std::array<double, 2>;
using Dopri5 = odeint::runge_kutta_dopri5<State, double, State, double, odeint::array_algebra>;

// The time within the last step at which the ball lands, by Newton's method on the dense output.
template <class Stepper> double landing(const Stepper &stepper, State &state) {
  double time = stepper.current_time();
  state = stepper.current_state();
  for (int iteration = 0; iteration < 50 && std::abs(state[0]) > 1e-12; iteration++) {
    time -= state[0] / state[1];
    stepper.calc_state(time, state);
  }
  return time;
}

// models/hybrid/bouncing-ball.yaml, for cases that bounce six times before its stop time.
[[gnu::flatten]] size_t bouncing_ball(double e, double tolerance, double *results) {
  const auto fall = [](const State &state, State &rate, double) { rate = {state[1], -9.81}; };
  const double first_step = 0.1;
  auto stepper = odeint::make_dense_output(tolerance, tolerance, Dopri5());
  State state = {1, 0};
  double time = 0;
  size_t steps = 0;
  int bounces = 0;
  for (; bounces < 6; bounces++) {
    stepper.initialize(state, time, first_step);
    do {
      stepper.do_step(fall);
      steps++;
    } while (stepper.current_state()[0] >= 0);
    time = landing(stepper, state);
    state[1] *= -e;
  }
  const double finals[] = {state[0], state[1], double(bounces), time};
  std::copy_n(finals, 4, results);
  return steps;
}

// models/hybrid/sampled-control.yaml
[[gnu::flatten]] size_t sampled_control(double Kp, double tolerance, double *results) {
  const double Ts = 0.01, Ki = 6, limit = 12, wanted = 100, stop = 0.995;
  double sum = 0, volts = 0, step = Ts;
  const auto motor = [&volts](const State &state, State &rate, double) {
    const auto [i, w] = state;
    rate = {(volts - i - 0.1 * w) * (1 / 0.02), (0.1 * i - 0.001 * w) * (1 / 0.002)};
  };
  auto stepper = odeint::make_controlled(tolerance, tolerance, Dopri5());
  State state = {0, 0}, rate;
  size_t steps = 0;
  for (int sample = 0; sample * Ts < stop; sample++) {
    const double error = wanted - state[1], demand = Kp * error + sum;
    volts = std::clamp(demand, -limit, limit);
    if (std::abs(demand) < limit) sum += Ki * Ts * error;

    const double end = std::min((sample + 1) * Ts, stop);
    motor(state, rate, 0);
    for (double time = sample * Ts; end - time > 1e-14; steps++) {
      // A step that is cut short by a sample does not shorten the next one.
      double trial = std::min(step, end - time);
      const bool is_cut = trial < step;
      const bool is_accepted = stepper.try_step(motor, state, rate, time, trial) == odeint::success;
      step = is_cut && is_accepted ? std::max(step, trial) : trial;
    }
  }
  const double finals[] = {sum, volts, state[0], state[1]};
  std::copy_n(finals, 4, results);
  return steps;
}

template <auto solve> int sweep(char **argv, const char *header) {
  const double tolerance = atof(argv[2]);
  const Cases cases = read_cases(argv[3], 4);
  const double start = cpu_seconds();
  for (size_t index = 0; index < cases.count; index++) {
    double *results = cases.results + index * cases.width;
    cases.work[index] = solve(cases.parameters[index], tolerance, results);
  }
  finish(&cases, start, header, argv[4]);
  return 0;
}

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  const std::string model = argv[1];
  if (model == "bouncing-ball") {
    return sweep<bouncing_ball>(argv, "case,e,status,ball.h,ball.v,ball.bounces,end_time");
  }
  if (model == "sampled-control") {
    return sweep<sampled_control>(argv, "case,Kp,status,control.sum,control.volts,motor.i,motor.w");
  }
  fprintf(stderr, "There is no model \"%s\".\n", model.c_str());
  return 2;
}
