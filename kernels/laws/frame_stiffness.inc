/* From a law's second derivatives in q1 and q2 to those in the sections' positions and angles.
 * frame.h includes this once for each precision. */

KERNEL_INLINE PairStiffness STIFFNESS_NAME(Forces forces, const PairFrame *frame,
                                           const Slopes *slopes, const PairForce *force,
                                           STIFFNESS_BENDS bends) {
    typedef STIFFNESS_REAL number;
    number d11 = bends.d11, d12 = bends.d12;
    const number d21 = d12, d22 = bends.d22;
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
            STIFFNESS_IN(slopes->across) * STIFFNESS_IN(0.25 * (frame->distance - frame->gap));
        k.angle_xx = STIFFNESS_OUT(frame_frame + tilt_tilt + frame_tilt);
        k.angle_xy = STIFFNESS_OUT(frame_frame - tilt_tilt);
        k.angle_yy = STIFFNESS_OUT(frame_frame + tilt_tilt - frame_tilt);
    }
    return k;
}

#undef STIFFNESS_NAME
#undef STIFFNESS_REAL
#undef STIFFNESS_BENDS
#undef STIFFNESS_IN
#undef STIFFNESS_OUT
