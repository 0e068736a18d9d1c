/* A model of a difficult handle, in front of a real one. Its twin is src/model-handle.ts. */
#ifndef SW_MODEL_HANDLE_H
#define SW_MODEL_HANDLE_H

#include "system.h"

typedef struct {
  sw_handle_t real;
  size_t limit;         /* A larger write is refused... */
  sw_status_t refusal;  /* ...with this status. */
  size_t takes_at_most; /* A larger write is short. */
  size_t room;          /* Once this many more bytes are taken, a write fails... */
  sw_status_t full;     /* ...with this status. */
} model_handle_t;

/* A sw_write_fn whose handle is the address of a model_handle_t. */
sw_status_t model_write(sw_handle_t handle, const char* buf, size_t* nbytes);

#endif
