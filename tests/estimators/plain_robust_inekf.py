"""`robust-inekf` again from its page, as an oracle for its kernel.

It shares no code with that. X is a matrix, its exponential is scipy's, the update is one batch, and
the rows of the error are in another order: attitude, v, p, the footholds, b_g, b_a, c and δ. It
leaves out what only uneven timestamps and a robot off its feet need.
"""

import numpy as np
from scipy.linalg import block_diag, expm
from scipy.spatial.transform import Rotation

from simbench import Estimate, Estimator, Note
from simbench.estimators.robust_inekf import RobustInvariantEkf

G, I, E_Z = 9.81, np.eye(3), np.array([0.0, 0.0, 1.0])
B_G, B_A, C, DELTA = slice(-8, -5), slice(-5, -2), -2, -1


def S(v):
    return np.cross(I, v)


def rows_of_foot(k):
    return slice(9 + 3 * k, 12 + 3 * k)


class NumpyRobustInvariantEkf(Estimator):
    needs = RobustInvariantEkf.needs
    Settings = RobustInvariantEkf.Settings

    def reset(self, guess):
        s, n = self.settings, len(self.robot.contacts)
        self.origin, self.X, self.theta = guess.imu_position, np.eye(5 + n), np.zeros(8)
        self.X[:3, :3] = Rotation.from_quat(guess.imu_quat_xyzw).as_matrix()
        vectors = [s.initial_velocity, 1e-4, *[1.0] * n, s.gyro_bias, s.accel_bias]
        deviations = [*[s.initial_tilt] * 2, 1e-4, *np.repeat(vectors, 3), s.sinkage, s.imu_delay]
        self.P = np.diag(deviations) ** 2
        self.unpropagated = self.held = self.age = 0.0
        self.least_y = np.zeros(3)
        self.T, self.floor, self.stayed = 0.0, None, np.zeros(n, dtype=bool)
        self.scatter, self.mean_y, self.w = np.full(4, 0.05**2), np.zeros(3), np.zeros(n)

    def step(self, m):
        X, omega = self.X, m.gyro - self.theta[B_G]
        a = X[:3, :3] @ expm(S(omega) * m.dt / 2) @ (m.accel - self.theta[B_A]) - G * E_Z
        X[:3, 4] += m.dt * X[:3, 3] + m.dt**2 / 2 * a
        X[:3, 3] += m.dt * a
        X[:3, :3] = X[:3, :3] @ expm(S(omega) * m.dt)
        self.stayed &= m.in_contact
        self.T, nis, dof = self.T + m.dt, None, None
        self.unpropagated += m.dt
        self.held = 0.0 if m.rigid.joints_are_fresh else self.held + m.dt
        is_current = m.rigid.joints_are_fresh or self.held >= self.settings.longest_hold
        is_due = is_current and self.T + m.dt / 2 > 0.99 * 0.015
        if is_due or self.unpropagated + m.dt / 2 > 0.99 * 0.015:
            self.propagate()
        if is_due:
            nis, dof = self.update(m, omega)
            self.z_previous, _, self.attitudes = self.feet(m, omega)
            self.T, self.stayed = 0.0, m.in_contact.copy()
        R, v, p = self.X[:3, :3], self.X[:3, 3], self.X[:3, 4]
        to_imu, lead = block_diag(I, R.T), max(self.theta[DELTA], 0.0)
        return Estimate(
            imu_quat_xyzw=(Rotation.from_matrix(R) * Rotation.from_rotvec(lead * omega)).as_quat(
                canonical=True
            ),
            imu_position=p + lead * v + self.origin,
            velocity_in_imu=R.T @ v,
            gyro_bias=self.theta[B_G].copy(),
            accel_bias=self.theta[B_A].copy(),
            covariance=to_imu @ self.P[:6, :6] @ to_imu.T,
            nis=nis if dof else None,
            nis_dof=dof or None,
        )

    def notes(self):
        values = {"sinkage": self.theta[C], "imu_delay": self.theta[DELTA], "trust": self.w}
        return {name: Note(np.copy(value), "") for name, value in values.items()}

    def feet(self, m, omega):
        """Each foot's z, ∂z/∂δ and attitude."""
        R, v, p, h = self.X[:3, :3], self.X[:3, 3], self.X[:3, 4], m.rigid.contact_positions_in_imu
        rate, loads = v + np.cross(omega, h) @ R.T, m.contact_forces / (self.robot.mass * G)
        z = p + h @ R.T + self.theta[DELTA] * rate + self.theta[C] * np.outer(loads, E_Z)
        return z, rate, R @ m.rigid.contact_rotations_to_imu

    def propagate(self):
        s, T, R, size = self.settings, self.unpropagated, self.X[:3, :3], len(self.P)
        by_gyro = np.vstack([R, *(S(column) @ R for column in self.X[:3, 3:].T), np.zeros((8, 3))])
        A = np.zeros((size, size))
        A[3:6, :3], A[6:9, 3:6], A[:, B_G], A[3:6, B_A] = -G * S(E_Z), I, -by_gyro, -R
        Q = s.gyro_noise**2 * by_gyro @ by_gyro.T
        Q[3:6, 3:6] += s.accel_noise**2 * I + 3 / 0.2 * np.outer(self.mean_y, self.mean_y)
        Q[B_G, B_G], Q[B_A, B_A] = s.gyro_bias_walk**2 * I, s.accel_bias_walk**2 * I
        Phi = np.eye(size) + A * T
        self.P, self.unpropagated = Phi @ self.P @ Phi.T + Q * T, 0.0

    def update(self, m, omega):
        s, T, P, d, flat = self.settings, self.T, self.P, self.X[:3, 5:].T, self.robot.has_flat_feet
        z, rate, attitudes = self.feet(m, omega)
        ball, forces = self.robot.description.point_feet, m.contact_forces.clip(min=0)
        sigma_squared, rows, slips = s.least_slip**2 + self.scatter[:3], [], []
        for k, own in enumerate(map(rows_of_foot, range(len(d)))):
            if self.stayed[k]:
                turn = Rotation.from_matrix(attitudes[k] @ self.attitudes[k].T).as_rotvec()
                rolled = np.cross(turn, ball.radius * E_Z if ball else 0 * E_Z)
                y, twist = (z[k] - self.z_previous[k] - rolled) / T, turn[2] / T
                misfit = np.sum(y**2 / (sigma_squared + P.diagonal()[3:6]))
                tolerance = s.tolerance * (1 + 5 * flat * (forces[k] / (forces.sum() + 1e-9)) ** 4)
                self.w[k] = w = (1 + misfit / tolerance**2) ** -2
                d[k] += rolled
                rocking = flat * (s.sole_rocking * np.linalg.norm(turn[:2]) / T) ** 2
                P[own, own] += np.diag(
                    np.minimum((sigma_squared + rocking) * T * max(s.slip_time, T) / w, 1.0)
                )
                slips.append((misfit, y, twist))
                if flat:
                    usual = 0.005**2 + self.scatter[3]
                    variance = usual * (1 + twist**2 / usual / s.tolerance) ** 2 / w
                    rows.append((twist, self.row((B_G, self.X[2, :3])), variance))
                if s.level_floor:
                    self.floor = d[k, 2] if self.floor is None else self.floor
                    H = self.row((slice(3), -S(d[k])[2]), (own, E_Z))
                    rows.append((self.floor - d[k, 2], H, s.floor_roughness**2 * 0.2 / T / w))
            else:
                d[k], self.w[k] = z[k], 0.0
                P[own, own] += I
            sunk = m.contact_forces[k] / (self.robot.mass * G) * E_Z
            for i in range(3):
                H = self.row((slice(6, 9), I[i]), (own, -I[i]), (C, sunk[i]), (DELTA, rate[k, i]))
                rows.append((d[k, i] - z[k, i], H, s.kinematics_noise**2))
        if not flat:
            v, p, way = self.X[:3, 3], self.X[:3, 4], np.zeros(len(P))
            way[9:-8] = np.cross(E_Z, d - p).ravel()
            P += s.heading_slip**2 * (v @ v + 0.3**2 * omega @ omega) * T * np.outer(way, way)
        if not m.rigid.joints_are_fresh:
            self.mean_y = np.zeros(3)
        elif slips:
            misfit, y, twist = min(slips, key=lambda slip: slip[0])
            self.age += T
            if np.linalg.norm(y) < np.linalg.norm(self.least_y) or self.age > s.outlier_time:
                self.least_y, self.age = y, 0.0
            y = self.least_y if misfit > s.tolerance**2 else y
            squares = np.array([*[np.mean(y[:2] ** 2)] * 2, y[2] ** 2, twist**2])
            weight = 4 / 3 / (1 + misfit / s.tolerance**2)
            self.scatter += min(T / 0.5, 1) * (weight * squares - self.scatter)
            self.mean_y += min(T / 0.2, 1) * (y - self.mean_y)
        dof = len(rows) - 3 * np.sum(~self.stayed)
        return self.correct(*map(np.array, zip(*rows, strict=True))), dof

    def row(self, *entries):
        H = np.zeros(len(self.P))
        for columns, values in entries:
            H[columns] = values
        return H

    def correct(self, residual, H, variances):
        N = np.diag(variances)
        innovation_covariance = H @ self.P @ H.T + N
        K = np.linalg.solve(innovation_covariance, H @ self.P).T
        xi, keep = K @ residual, np.eye(len(self.P)) - K @ H
        self.P = keep @ self.P @ keep.T + K @ N @ K.T
        wedge = np.zeros_like(self.X)
        wedge[:3, :3], wedge[:3, 3:] = S(xi[:3]), xi[3:-8].reshape(-1, 3).T
        self.X, self.theta = expm(wedge) @ self.X, self.theta + xi[-8:]
        return residual @ np.linalg.solve(innovation_covariance, residual)
