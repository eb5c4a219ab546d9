// Usage: odeint MODEL rk4 STEPS CASES OUT
//        odeint MODEL dopri5 TOLERANCE CASES OUT
// The benchmarks' models on Boost.odeint, each as one system of equations. States are arrays of a
// fixed size and the equations are inlined, which is the library's fastest form for one case.
#include <array>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>
#include <cmath>
#include <string>

#include "cases.h"

namespace odeint = boost::numeric::odeint;

struct Lorenz {
  using State = std::array<double, 3>;
  static constexpr double stop = 1;
  static std::string header() { return "rho,status,lorenz.x,lorenz.y,lorenz.z"; }
  static State start() { return {1, 0, 0}; }

  double rho;
  void operator()(const State &state, State &rate, double) const {
    const auto [x, y, z] = state;
    rate = {10 * (y - x), x * (rho - z) - y, x * y - 8.0 / 3 * z};
  }
};

struct Pendulum {
  using State = std::array<double, 3>;
  static constexpr double stop = 10;
  static std::string header() { return "drive,status,pendulum.angle,pendulum.speed,pendulum.heat"; }
  static State start() { return {1, 0, 0}; }

  double drive;
  void operator()(const State &state, State &rate, double t) const {
    const auto [angle, speed, heat] = state;
    const double friction = 0.2 * std::exp(-heat) * std::tanh(2 * speed);
    rate = {speed, drive * std::cos(1.5 * t) - std::sin(angle) - friction,
            friction * speed - 0.1 * std::log(1 + heat)};
  }
};

struct VanDerPol {
  using State = std::array<double, 2>;
  static constexpr double stop = 1;
  static std::string header() { return "pace,status,oscillator.x,oscillator.v"; }
  static State start() { return {2, 0}; }

  double pace;
  void operator()(const State &state, State &rate, double) const {
    const auto [x, v] = state;
    rate = {pace * v, pace * ((1 - x * x) * v - x)};
  }
};

// The paper's model with its algebraic loop solved by hand.
struct MassSpringDamper {
  using State = std::array<double, 3>;
  static constexpr double stop = 10;
  static std::string header() { return "D_D,status,body.v_L,body.x_L,plate.x_D"; }
  static State start() { return {0, 0, 0}; }

  double D_D;
  void operator()(const State &state, State &rate, double t) const {
    const auto [v_L, x_L, x_D] = state;
    const double f_L = t < 2 ? 5 * std::exp(1 + 1 / (t * t / 4 - 1)) : 0;
    const double v_C = (x_L - x_D + v_L) / (D_D + 1);
    rate = {f_L - D_D * v_C, v_L, v_C};
  }
};

// Every position, then every speed.
struct Chain {
  static constexpr int masses = 50;
  using State = std::array<double, 2 * masses>;
  static constexpr double stop = 5;

  static std::string header() {
    std::string text = "k,status";
    for (const char *name : {".x", ".v"}) {
      for (int i = 1; i <= masses; i++) text += ",mass" + std::to_string(i) + name;
    }
    return text;
  }

  static State start() {
    State state{};
    for (int i = 0; i < masses; i++) state[i] = std::sin(i + 1);
    return state;
  }

  double k;
  void operator()(const State &state, State &rate, double) const {
    const double *x = state.data(), *v = x + masses;
    const int last = masses - 1;
    for (int i = 0; i < masses; i++) rate[i] = v[i];
    rate[masses] = k * (x[1] - 2 * x[0]) - 0.1 * v[0];
    for (int i = 1; i < last; i++) {
      rate[masses + i] = k * (x[i - 1] - 2 * x[i] + x[i + 1]) - 0.1 * v[i];
    }
    rate[masses + last] = k * (x[last - 1] - x[last]) - 0.1 * v[last];
  }
};

template <template <class...> class Method, class State>
using OnArrays = Method<State, double, State, double, odeint::array_algebra>;

template <class Model, class State = typename Model::State>
[[gnu::flatten]] size_t by_rk4(const Model model, State &end, double steps) {
  OnArrays<odeint::runge_kutta4, State> stepper;
  const int count = steps;
  const double step = Model::stop / count;
  State state = end;
  for (int index = 0; index < count; index++) stepper.do_step(model, state, index * step, step);
  end = state;
  return count;
}

template <class Model, class State = typename Model::State>
[[gnu::flatten]] size_t by_dopri5(const Model model, State &state, double tolerance) {
  const OnArrays<odeint::runge_kutta_dopri5, State> method;
  const double first_step = 0.01;
  return odeint::integrate_adaptive(odeint::make_controlled(tolerance, tolerance, method), model,
                                    state, 0.0, Model::stop, first_step);
}

template <class Model, auto solve> int sweep(char **argv) {
  const double setting = atof(argv[3]);
  const auto initial = Model::start();
  const std::string header = "case," + Model::header();
  const Cases cases = read_cases(argv[4], initial.size());

  const double start = cpu_seconds();
  for (size_t index = 0; index < cases.count; index++) {
    auto state = initial;
    cases.work[index] = solve(Model{cases.parameters[index]}, state, setting);
    std::copy(state.begin(), state.end(), cases.results + index * cases.width);
  }
  finish(&cases, start, header.c_str(), argv[5]);
  return 0;
}

template <class Model> constexpr auto adaptive_sweep = sweep<Model, by_dopri5<Model>>;

int main(int argc, char **argv) {
  if (argc != 6) return 2;
  const std::string work = std::string(argv[1]) + " " + argv[2];
  if (work == "lorenz rk4") return sweep<Lorenz, by_rk4<Lorenz>>(argv);
  if (work == "lorenz dopri5") return adaptive_sweep<Lorenz>(argv);
  if (work == "pendulum dopri5") return adaptive_sweep<Pendulum>(argv);
  if (work == "van-der-pol dopri5") return adaptive_sweep<VanDerPol>(argv);
  if (work == "mass-spring-damper dopri5") return adaptive_sweep<MassSpringDamper>(argv);
  if (work == "chain dopri5") return adaptive_sweep<Chain>(argv);
  fprintf(stderr, "There is no work \"%s\".\n", work.c_str());
  return 2;
}
