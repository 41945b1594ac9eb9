/* The derivatives of a pair's forces. physics.h includes this once for each precision. */

KERNEL_INLINE PairStiffness STIFFNESS_NAME(const PairLaw *law, Law kind, Forces forces,
                                           const PairFrame *frame, const PairPolar *polar,
                                           const PairTerms *terms, const PairForce *force) {
    typedef STIFFNESS_REAL number;
    const number u = STIFFNESS_IN(polar->u), v = STIFFNESS_IN(polar->v);
    const number per_r = STIFFNESS_IN(polar->per_r);
    const number value6 = STIFFNESS_IN(terms->value6), value12 = STIFFNESS_IN(terms->value12);
    const number slope6 = STIFFNESS_IN(terms->slope6), slope12 = STIFFNESS_IN(terms->slope12);
    const number open_per_r =
        STIFFNESS_IN(real_where_above(frame->gap, real_splat(law->floor), polar->per_r));

    /* r^2 times the Hessian in polar directions. The hypergeometric equation,
     * (1 - u^2) G'' = m u G' + 5 p G / 2, stands in for G''. */
    const number radial = STIFFNESS_NUMBER(POWER6 * (POWER6 + 1)) * value6 +
                          STIFFNESS_NUMBER(POWER12 * (POWER12 + 1)) * value12;
    const number slope =
        STIFFNESS_NUMBER(POWER6 + 1) * slope6 + STIFFNESS_NUMBER(POWER12 + 1) * slope12;
    const number shear = v * slope;
    const number hoop = u * slope + STIFFNESS_NUMBER(1.5) * (STIFFNESS_NUMBER(POWER6) * value6 +
                                                             STIFFNESS_NUMBER(POWER12) * value12 +
                                                             u * (slope6 + slope12));
    const number swing = (radial - hoop) * v + shear * (u + u);
    number d11 = (hoop + swing * v) * (per_r * per_r);
    number d22 = (radial - swing * v) * (per_r * open_per_r);
    number d12 = (swing * u - shear) * (per_r * open_per_r);
    if (kind == LAW_DDAPP) {
        const number rate_p = STIFFNESS_IN(terms->rate_p);
        const number rate_slope = STIFFNESS_IN(terms->rate_slope);
        d12 -= (rate_p + u * rate_slope) * v * open_per_r;
        d22 += (v * v * rate_slope - u * rate_p) * (open_per_r + open_per_r) +
               STIFFNESS_IN(real_where_above(frame->gap, real_splat(law->floor), terms->bend));
    }
    const number d21 = d12;
    if (forces == FORCES_NORMAL) {
        d11 = d12 = STIFFNESS_IN(real_splat(0));
    }

    const number tx = STIFFNESS_IN(frame->tx), ty = STIFFNESS_IN(frame->ty);
    /* The change of the force with q1 and with q2, in global axes. */
    const number x1 = d11 * tx - d21 * ty, y1 = d11 * ty + d21 * tx;
    const number x2 = d12 * tx - d22 * ty, y2 = d12 * ty + d22 * tx;
    PairStiffness k;
    k.xx = STIFFNESS_OUT(x1 * tx - x2 * ty);
    k.xy = STIFFNESS_OUT(x1 * ty + x2 * tx);
    k.yy = STIFFNESS_OUT(y1 * ty + y2 * tx);
    k.yx = k.xy;
    if (forces == FORCES_NORMAL) {
        k.yx = STIFFNESS_OUT(y1 * tx - y2 * ty);
    }

    /* Turning a section turns the frame by half as much, and changes beta by half as much. */
    const number half = STIFFNESS_IN(real_splat(0.5));
    const number offset = STIFFNESS_IN(frame->offset), distance = STIFFNESS_IN(frame->distance);
    const number tilt = STIFFNESS_IN(frame->tilt);
    const number turn_x = half * (x1 * distance - x2 * offset - STIFFNESS_IN(force->fy));
    const number turn_y = half * (y1 * distance - y2 * offset + STIFFNESS_IN(force->fx));
    const number half_tilt = half * tilt;
    k.turn_x[0] = STIFFNESS_OUT(turn_x + x2 * half_tilt);
    k.turn_x[1] = STIFFNESS_OUT(turn_y + y2 * half_tilt);
    k.turn_y[0] = STIFFNESS_OUT(turn_x - x2 * half_tilt);
    k.turn_y[1] = STIFFNESS_OUT(turn_y - y2 * half_tilt);

    k.angle_xx = k.angle_xy = k.angle_yy = real_splat(0);
    if (forces == FORCES_CONSISTENT) {
        const number rx = offset * tx - distance * ty, ry = offset * ty + distance * tx;
        const number frame_frame = half * (turn_x * ry - turn_y * rx);
        const number frame_tilt = half_tilt * (d12 * distance - d22 * offset);
        const number tilt_tilt =
            d22 * half_tilt * half_tilt +
            STIFFNESS_IN(force->across) * STIFFNESS_IN(0.25 * (frame->distance - frame->gap));
        k.angle_xx = STIFFNESS_OUT(frame_frame + tilt_tilt + frame_tilt);
        k.angle_xy = STIFFNESS_OUT(frame_frame - tilt_tilt);
        k.angle_yy = STIFFNESS_OUT(frame_frame + tilt_tilt - frame_tilt);
    }
    return k;
}

#undef STIFFNESS_NAME
#undef STIFFNESS_REAL
#undef STIFFNESS_NUMBER
#undef STIFFNESS_IN
#undef STIFFNESS_OUT
