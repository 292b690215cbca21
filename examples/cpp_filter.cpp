// An attitude and velocity filter in plain C++17. cpp_filter.py builds it and runs it in simbench.
//
// It integrates the IMU, and corrects its velocity and tilt by the velocity that the legs give:
//     e = v_legs - v      v' = v x w + a - g up + alpha e      R' = R S(w + beta up x e)
// All vectors are in the IMU's frame, and up is the vertical that R implies.

#include <cmath>

namespace {

struct Vec {
    double x, y, z;
};
Vec operator+(Vec a, Vec b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
Vec operator*(double k, Vec a) { return {k * a.x, k * a.y, k * a.z}; }
Vec operator-(Vec a, Vec b) { return a + -1.0 * b; }
double dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
Vec cross(Vec a, Vec b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

struct Quat {  // xyzw, as simbench has it. Eigen's constructor takes w first.
    Vec v;
    double w;
};
Quat operator*(Quat a, Quat b) {
    return {a.w * b.v + b.w * a.v + cross(a.v, b.v), a.w * b.w - dot(a.v, b.v)};
}
Quat inverse(Quat q) { return {-1.0 * q.v, q.w}; }
Vec rotate(Quat q, Vec a) { return (q * Quat{a, 0.0} * inverse(q)).v; }
Quat from_rotation_vector(Vec r) {
    const double angle = std::sqrt(dot(r, r));
    return {(angle > 1e-12 ? std::sin(angle / 2) / angle : 0.5) * r, std::cos(angle / 2)};
}

struct State {  // seven doubles, which Python sees as one array
    Quat imu_to_world;
    Vec velocity;
};

struct Filter {
    State state;
    double alpha, beta;
};

}  // namespace

extern "C" {

void* filter_create(const State* guess, double alpha, double beta) {
    return new Filter{*guess, alpha, beta};
}

// `leg_velocity` is null while no foot is down.
void filter_step(void* handle, double dt, const Vec* gyro, const Vec* accel,
                 const Vec* leg_velocity, State* out) {
    auto& [state, alpha, beta] = *static_cast<Filter*>(handle);
    auto& [q, v] = state;
    const Vec up = rotate(inverse(q), {0.0, 0.0, 1.0});
    const Vec e = leg_velocity ? *leg_velocity - v : Vec{};
    v = v + dt * (cross(v, *gyro) + *accel - 9.81 * up + alpha * e);
    q = q * from_rotation_vector(dt * (*gyro + beta * cross(up, e)));
    *out = state;
}

void filter_destroy(void* handle) { delete static_cast<Filter*>(handle); }
}
