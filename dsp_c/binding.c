/* edge._native: the only C file that knows Python. edge/_native.pyi describes it. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <pthread.h>

#include "cascade.h"
#include "polyphase.h"
#include "reader.h"

/* ---- Filter: a cascade or a polyphase filter, with the memory that it works in ---- */

typedef struct {
    PyObject_HEAD
    pthread_mutex_t lock; /* taken only without the GIL */
    size_t n_channels, up, down;
    void *memory[3];
    cascade cascade;     /* one of these two has kernels */
    polyphase polyphase;
} Filter;

static void filter_dealloc(Filter *self)
{
    for (size_t i = 0; i < Py_ARRAY_LENGTH(self->memory); i++)
        PyMem_Free(self->memory[i]);
    pthread_mutex_destroy(&self->lock);
    PyObject_Free(self);
}

static bool get_frames(PyObject *array, Py_buffer *view, int flags, size_t n_channels)
{
    if (PyObject_GetBuffer(array, view, flags | PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) {
        PyErr_Clear();
        return false;
    }
    /* NumPy calls int32 "l" on 32-bit systems, and marks unaligned data with a prefix. */
    if (view->ndim == 2 && (size_t)view->shape[1] == n_channels && view->itemsize == 4 &&
        (view->format[0] == 'i' || view->format[0] == 'l') && (uintptr_t)view->buf % 4 == 0)
        return true;
    PyBuffer_Release(view);
    return false;
}

static PyObject *filter_process(Filter *self, PyObject *const *args, Py_ssize_t n_args)
{
    Py_buffer in, out;
    Py_ssize_t n_out = -1;
    if (n_args != 2)
        return PyErr_Format(PyExc_TypeError, "process takes counts and out");
    if (!get_frames(args[0], &in, 0, self->n_channels))
        return PyLong_FromSsize_t(n_out);
    if (get_frames(args[1], &out, PyBUF_WRITABLE, self->n_channels)) {
        if ((uint64_t)out.shape[0] * self->down >= (uint64_t)in.shape[0] * self->up) {
            Py_BEGIN_ALLOW_THREADS
            pthread_mutex_lock(&self->lock);
            n_out = in.shape[0];
            if (self->cascade.kernels)
                cascade_process(&self->cascade, in.buf, out.buf, in.shape[0]);
            else
                n_out = polyphase_process(&self->polyphase, in.buf, out.buf, in.shape[0]);
            pthread_mutex_unlock(&self->lock);
            Py_END_ALLOW_THREADS
        }
        PyBuffer_Release(&out);
    }
    PyBuffer_Release(&in);
    return PyLong_FromSsize_t(n_out);
}

static PyObject *filter_saturations(Filter *self, PyObject *Py_UNUSED(args))
{
    uint64_t count;
    Py_BEGIN_ALLOW_THREADS
    pthread_mutex_lock(&self->lock);
    count = self->cascade.saturations + self->polyphase.saturations;
    pthread_mutex_unlock(&self->lock);
    Py_END_ALLOW_THREADS
    return PyLong_FromUnsignedLongLong(count);
}

static PyTypeObject FilterType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "edge._native.Filter",
    .tp_basicsize = sizeof(Filter),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = (destructor)filter_dealloc,
    .tp_methods = (PyMethodDef[]){
        {"process", (PyCFunction)(void (*)(void))filter_process, METH_FASTCALL, NULL},
        {"saturations", (PyCFunction)filter_saturations, METH_NOARGS, NULL},
        {0},
    },
};

/* Makes a Filter with copies of two tables and with zeroed state. */
static Filter *filter_new(size_t n_channels, const char *first, size_t first_bytes,
                          const char *second, size_t second_bytes, size_t state_bytes_per_group)
{
    Filter *self = (Filter *)PyType_GenericAlloc(&FilterType, 0);
    if (!self)
        return NULL;
    pthread_mutex_init(&self->lock, NULL);
    self->n_channels = n_channels;
    self->up = self->down = 1;
    self->memory[0] = PyMem_Malloc(first_bytes);
    self->memory[1] = PyMem_Malloc(second_bytes);
    self->memory[2] = PyMem_Calloc(group_count(n_channels), state_bytes_per_group);
    if (!self->memory[0] || !self->memory[1] || !self->memory[2]) {
        Py_DECREF(self);
        return (Filter *)PyErr_NoMemory();
    }
    memcpy(self->memory[0], first, first_bytes);
    memcpy(self->memory[1], second, second_bytes);
    return self;
}

static const kernels *kernels_named(const char *name)
{
    const kernels *found;
    for (size_t rank = 0; (found = kernels_available(rank)); rank++)
        if (strcmp(found->name, name) == 0)
            break;
    return found;
}

static PyObject *new_cascade(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *name, *narrow, *wide;
    Py_ssize_t n_channels, narrow_bytes, wide_bytes;
    int narrow_shift, wide_shift;
    if (!PyArg_ParseTuple(args, "sny#iy#i", &name, &n_channels, &narrow, &narrow_bytes,
                          &narrow_shift, &wide, &wide_bytes, &wide_shift))
        return NULL;
    const size_t n_sections = wide_bytes / sizeof(wide_biquad);
    if (!kernels_named(name) || n_channels < 1 || n_sections < 1 ||
        (narrow_bytes && (size_t)narrow_bytes != n_sections * sizeof(biquad)))
        return PyErr_Format(PyExc_ValueError, "unknown kernels, or tables of the wrong size");
    Filter *self = filter_new(n_channels, narrow, narrow_bytes, wide, wide_bytes,
                              n_sections * sizeof(biquad_state));
    if (self)
        self->cascade = (cascade){
            .kernels = kernels_named(name),
            .n_channels = n_channels,
            .n_sections = n_sections,
            .narrow = narrow_bytes ? self->memory[0] : NULL,
            .wide = self->memory[1],
            .narrow_output_shift = narrow_shift,
            .wide_output_shift = wide_shift,
            .states = self->memory[2],
        };
    return (PyObject *)self;
}

static PyObject *new_polyphase(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *name, *taps;
    Py_ssize_t n_channels, taps_bytes, up, down;
    if (!PyArg_ParseTuple(args, "sny#nn", &name, &n_channels, &taps, &taps_bytes, &up, &down))
        return NULL;
    const size_t n_taps = up > 0 ? taps_bytes / sizeof(int32_t) / up : 0;
    if (!kernels_named(name) || n_channels < 1 || n_taps < 1 || down < 1)
        return PyErr_Format(PyExc_ValueError, "unknown kernels, or tables of the wrong size");
    Filter *self = filter_new(n_channels, taps, taps_bytes, "", 0, 2 * n_taps * sizeof(frame));
    if (self)
        self->polyphase = (polyphase){
            .kernels = kernels_named(name),
            .n_channels = n_channels,
            .up = self->up = up,
            .down = self->down = down,
            .n_taps = n_taps,
            .taps = self->memory[0],
            .history = self->memory[2],
        };
    return (PyObject *)self;
}

static PyObject *list_kernels(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args))
{
    const kernels *second = kernels_available(1);
    return Py_BuildValue(second ? "(ss)" : "(s)", kernels_available(0)->name,
                         second ? second->name : NULL);
}

/* ---- Reader: the frame reader's thread. The GIL keeps its consumers apart ---- */

typedef struct {
    PyObject_HEAD
    reader *running; /* NULL once stopped */
} Reader;

static PyObject *stop_reader(Reader *self, PyObject *Py_UNUSED(args))
{
    reader *running = self->running;
    self->running = NULL;
    if (running) {
        Py_BEGIN_ALLOW_THREADS
        reader_free(running);
        Py_END_ALLOW_THREADS
    }
    Py_RETURN_NONE;
}

static void dealloc_reader(Reader *self)
{
    if (self->running)
        reader_free(self->running);
    PyObject_Free(self);
}

static PyObject *drain_reader(Reader *self, PyObject *Py_UNUSED(args))
{
    const size_t n_frames = self->running ? reader_available(self->running) : 0;
    if (!n_frames && (errno = self->running ? reader_error(self->running) : EBADF))
        return PyErr_SetFromErrno(PyExc_OSError);
    PyObject *frames = PyBytes_FromStringAndSize(NULL, n_frames * sizeof(reader_frame));
    if (frames)
        reader_drain(self->running, PyBytes_AS_STRING(frames), n_frames);
    return frames;
}

static PyObject *is_reader_realtime(Reader *self, PyObject *Py_UNUSED(args))
{
    return PyBool_FromLong(self->running && reader_is_realtime(self->running));
}

static PyTypeObject ReaderType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "edge._native.Reader",
    .tp_basicsize = sizeof(Reader),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = (destructor)dealloc_reader,
    .tp_methods = (PyMethodDef[]){
        {"drain", (PyCFunction)drain_reader, METH_NOARGS, NULL},
        {"is_realtime", (PyCFunction)is_reader_realtime, METH_NOARGS, NULL},
        {"stop", (PyCFunction)stop_reader, METH_NOARGS, NULL},
        {0},
    },
};

static PyObject *new_reader(PyObject *Py_UNUSED(module), PyObject *args)
{
    unsigned int rate_hz, spi_hz;
    reader_chip chips[READER_MAX_CHIPS], *a = chips, *b = chips + 1;
    if (!PyArg_ParseTuple(args, "II(iiii)|(iiii)", &rate_hz, &spi_hz, &a->spi_fd, &a->drdy_fd,
                          &a->cs_fd, &a->frame_bytes, &b->spi_fd, &b->drdy_fd, &b->cs_fd,
                          &b->frame_bytes))
        return NULL;
    Reader *self = (Reader *)PyType_GenericAlloc(&ReaderType, 0);
    if (self && !(self->running = reader_start(chips, PyTuple_Size(args) - 2, rate_hz, spi_hz))) {
        PyErr_SetFromErrno(PyExc_OSError);
        Py_CLEAR(self);
    }
    return (PyObject *)self;
}

/* ---- The module ---- */

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "edge._native",
    .m_size = -1,
    .m_methods = (PyMethodDef[]){
        {"cascade", new_cascade, METH_VARARGS, NULL},
        {"polyphase", new_polyphase, METH_VARARGS, NULL},
        {"kernels", list_kernels, METH_NOARGS, NULL},
        {"reader", new_reader, METH_VARARGS, NULL},
        {0},
    },
};

PyMODINIT_FUNC PyInit__native(void)
{
    PyObject *module = PyModule_Create(&definition);
    if (module &&
        (PyModule_AddType(module, &FilterType) < 0 || PyModule_AddType(module, &ReaderType) < 0))
        Py_CLEAR(module);
    return module;
}
