# The wavelet's adaptive models and arithmetic coder (MSG 5.3.2.1.1.6.6 and 5.3.2.1.1.7.6).

from libc.stdint cimport int16_t, int32_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset

from xrit_c.intrinsics cimport bit_length, load64


cdef extern from "simd/wavelet.h" nogil:
    ctypedef struct Model "wt_model":
        int16_t below[24]
        int16_t count[24]
        uint8_t symbol[24]
        uint8_t rank[24]
        uint32_t total
        uint32_t limit
        uint64_t reciprocal

    ctypedef struct Coder "wt_coder":
        uint64_t* limbs
        const uint8_t* data
        uint64_t position
        uint32_t range
        uint32_t value
        uint32_t context
        uint32_t invalid

    ctypedef struct Lane "wt_lane":
        Coder* coder
        Model* models
        int32_t* values

    uint64_t wt_reciprocals[]
    void wt_prepare()
    int wt_doublings(uint32_t width)
    Py_ssize_t wt_encode_run(Coder* coder, Model* models, const int32_t* values, Py_ssize_t count)
    Py_ssize_t wt_decode_run(Lane lane, Py_ssize_t count)
    Py_ssize_t wt_decode_pair(Lane first, Lane second, Py_ssize_t count)


cdef enum:
    MAX_BITS = 20  # of a coefficient, for samples of 16 bits
    DYNAMICS = MAX_BITS + 2  # the DC differences take one bit more


cdef struct Models:
    Model table[DYNAMICS][DYNAMICS]
    uint32_t ready  # one bit for each dynamic whose models this restart interval has set up


cdef inline Model* models_for(Models* models, int dynamic) noexcept nogil:
    cdef Model* row = &models.table[dynamic][0]
    cdef int i
    if not models.ready >> dynamic & 1:
        models.ready |= 1u << dynamic
        memset(row, 0, sizeof(Model))
        for i in range(dynamic + 1):
            row.below[i] = dynamic - i
            row.count[i] = 1
            row.symbol[i] = i
            row.rank[i] = i
        row.total = dynamic + 1
        row.limit = 32 * row.total
        row.reciprocal = wt_reciprocals[row.total]
        for i in range(1, dynamic + 1):
            row[i] = row[0]
    return row


cdef inline void count_symbol(Model* model, int rank) noexcept nogil:
    cdef int i, top = rank
    cdef uint8_t symbol = model.symbol[rank]
    if model.total >= model.limit:
        model.total = 0
        for i in range(<int>model.limit // 32 - 1, -1, -1):
            model.count[i] = (model.count[i] + 1) >> 1
            model.below[i] = model.total
            model.total += model.count[i]
    while top > 0 and model.count[top - 1] == model.count[rank]:
        top -= 1
    model.symbol[rank] = model.symbol[top]
    model.rank[model.symbol[top]] = rank
    model.symbol[top] = symbol
    model.rank[symbol] = top
    model.count[top] += 1
    for i in range(top):
        model.below[i] += 1
    model.total += 1
    model.reciprocal = wt_reciprocals[model.total]


cdef inline void narrow(Coder* coder, uint32_t base, uint32_t width) noexcept nogil:
    cdef int shift = wt_doublings(width)
    coder.limbs[coder.position >> 5] += <uint64_t>base << (33 - (coder.position & 31))
    coder.range = width << shift
    coder.position += shift


cdef inline void put_raw(Coder* coder, uint32_t raw, int bits) noexcept nogil:
    narrow(coder, raw * (coder.range >> bits), coder.range >> bits)


cdef inline void put_values(Coder* coder, Model* models, const int32_t* values, Py_ssize_t count,
                            bint vector) noexcept nogil:
    cdef Py_ssize_t done = 0
    cdef Model* model
    cdef int size, rank
    cdef int32_t value
    cdef uint32_t unit, base
    while done < count:
        if vector:
            done += wt_encode_run(coder, models, values + done, count - done)
            if done == count:
                break
        model = models + coder.context
        value = values[done]
        size = bit_length(abs(value))
        rank = model.rank[size]
        unit = coder.range // model.total
        base = unit * model.below[rank]
        narrow(coder, base, unit * model.count[rank] if rank else coder.range - base)
        count_symbol(model, rank)
        put_raw(coder, (value + (value >> 31)) & ((1 << size) - 1), size)
        coder.context = (coder.context + size) >> 1
        done += 1


cdef inline void widen(Coder* coder, uint32_t base, uint32_t width) noexcept nogil:
    cdef int shift = wt_doublings(width)
    cdef uint64_t following = load64(coder.data + (coder.position >> 3)) << (coder.position & 7) >> 32
    coder.value = (coder.value - base) << shift | <uint32_t>(following << shift >> 32)
    coder.range = width << shift
    coder.position += shift


cdef inline uint32_t get_raw(Coder* coder, int bits) noexcept nogil:
    cdef uint32_t width = coder.range >> bits, raw = coder.value // width
    coder.invalid |= raw >> bits
    widen(coder, raw * width, width)
    return raw


cdef inline int32_t get_value(Coder* coder, Model* models) noexcept nogil:
    """Reads at most 33 bits, and looks 8 bytes ahead."""
    cdef Model* model = models + coder.context
    cdef uint32_t unit = coder.range // model.total, base, raw, mask
    cdef int size, rank = 0
    while unit * model.below[rank] > coder.value:
        rank += 1
    size = model.symbol[rank]
    base = unit * model.below[rank]
    widen(coder, base, unit * model.count[rank] if rank else coder.range - base)
    count_symbol(model, rank)
    raw = get_raw(coder, size)
    mask = (1u << size) - 1
    coder.context = (coder.context + size) >> 1
    return raw if 2 * raw > mask else raw - mask


cdef inline void get_values(Lane* lane, Lane* other, Py_ssize_t count, bint vector) noexcept nogil:
    """As many for `other` too, unless that is NULL. Both move on."""
    cdef Py_ssize_t done
    while count:
        done = 0
        if vector:
            done = wt_decode_pair(lane[0], other[0], count) if other else wt_decode_run(lane[0], count)
        if done < count:
            lane.values[done] = get_value(lane.coder, lane.models)
            if other:
                other.values[done] = get_value(other.coder, other.models)
            done += 1
        lane.values += done
        if other:
            other.values += done
        count -= done
