/* What wide.h needs of each instruction set, in single precision. */
#ifndef FSNAP_KERNELS_SIMD_SINGLE_H
#define FSNAP_KERNELS_SIMD_SINGLE_H

KERNEL_INLINE rough real_narrow(real value) {
    return value;
}

KERNEL_INLINE real rough_widen(rough value) {
    return value;
}

KERNEL_INLINE real real_where_above(real a, real b, real value) {
    return (real)((wide_bits)value & (wide_bits)(a > b));
}

KERNEL_INLINE real real_max(real a, real b) {
#if defined(WIDE_AVX512)
    return _mm512_max_ps(a, b);
#elif defined(WIDE_AVX2)
    return _mm256_max_ps(a, b);
#else
    const wide_bits first = (wide_bits)(a > b);
    return (real)(((wide_bits)a & first) | ((wide_bits)b & ~first));
#endif
}

/* A bit for each lane where a > b. */
KERNEL_INLINE unsigned wide_above(real a, real b) {
#if defined(WIDE_AVX512)
    return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ);
#elif defined(WIDE_AVX2)
    return (unsigned)_mm256_movemask_ps((real)(a > b));
#else
    unsigned bits = 0;
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        bits |= (a[lane] > b[lane] ? 1U : 0U) << lane;
    }
    return bits;
#endif
}

KERNEL_INLINE real real_sqrt(real value) {
#if defined(WIDE_AVX512)
    return _mm512_sqrt_ps(value);
#elif defined(WIDE_AVX2)
    return _mm256_sqrt_ps(value);
#else
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        value[lane] = sqrtf(value[lane]);
    }
    return value;
#endif
}

KERNEL_INLINE real real_inverse(real value) {
    return 1.0 / value;
}

KERNEL_INLINE real real_inverse_sqrt(real value) {
    return 1.0 / real_sqrt(value);
}

KERNEL_INLINE real real_inverse_fourth_root(real value) {
    return real_inverse_sqrt(real_sqrt(value));
}

/* The sums over the lanes of four vectors: first by quarters, which are then transposed. */
#define SUM4(number, v, sums)                                                                      \
    do {                                                                                           \
        typedef number Four __attribute__((vector_size(4 * sizeof(number)), may_alias));           \
        Four rows[4];                                                                              \
        UNROLLED                                                                                   \
        for (int i = 0; i < 4; i++) {                                                              \
            rows[i] = ((const Four *)&(v)[i])[0];                                                  \
            UNROLLED                                                                               \
            for (int k = 1; k < LANES / 4; k++) {                                                  \
                rows[i] += ((const Four *)&(v)[i])[k];                                             \
            }                                                                                      \
        }                                                                                          \
        const Four ab = (Four){rows[0][0], rows[1][0], rows[0][2], rows[1][2]} +                   \
                        (Four){rows[0][1], rows[1][1], rows[0][3], rows[1][3]};                    \
        const Four cd = (Four){rows[2][0], rows[3][0], rows[2][2], rows[3][2]} +                   \
                        (Four){rows[2][1], rows[3][1], rows[2][3], rows[3][3]};                    \
        const Four all = (Four){ab[0], ab[1], cd[0], cd[1]} + (Four){ab[2], ab[3], cd[2], cd[3]};  \
        UNROLLED                                                                                   \
        for (int i = 0; i < 4; i++) {                                                              \
            (sums)[i] = all[i];                                                                    \
        }                                                                                          \
    } while (0)

KERNEL_INLINE void wide_sum4(const real v[4], double sums[4]) {
    SUM4(float, v, sums);
}

KERNEL_INLINE void precise_sum4(const precise v[4], double sums[4]) {
    SUM4(double, v, sums);
}

KERNEL_INLINE bool octave_is_near(OctaveLanes *lanes) {
    (void)lanes;
    return false;
}

KERNEL_INLINE real octave_read(const OctaveLanes *lanes, bool near, int power) {
    (void)near;
    const OctavePiece *pieces = lanes->table->pieces;
#if defined(WIDE_AVX512)
    return _mm512_i32gather_ps((__m512i)(lanes->index * OCTAVE_TERMS), pieces->terms + power,
                               sizeof(float));
#elif defined(WIDE_AVX2)
    /* Four powers share their loads, and are transposed together. */
    __m256 rows[4];
    UNROLLED
    for (int i = 0; i < 4; i++) {
        rows[i] = _mm256_loadu2_m128(pieces[lanes->index[4 + i]].terms + (power & ~3),
                                     pieces[lanes->index[i]].terms + (power & ~3));
    }
    const __m256 ab =
        power % 4 < 2 ? _mm256_unpacklo_ps(rows[0], rows[1]) : _mm256_unpackhi_ps(rows[0], rows[1]);
    const __m256 cd =
        power % 4 < 2 ? _mm256_unpacklo_ps(rows[2], rows[3]) : _mm256_unpackhi_ps(rows[2], rows[3]);
    return power % 2 == 0 ? _mm256_shuffle_ps(ab, cd, 0x44) : _mm256_shuffle_ps(ab, cd, 0xee);
#else
    real value = {0};
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        value[lane] = pieces[lanes->index[lane]].terms[power];
    }
    return value;
#endif
}

#endif
