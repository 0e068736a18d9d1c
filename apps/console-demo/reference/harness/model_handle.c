#include "model_handle.h"

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

sw_status_t model_write(sw_handle_t handle, const char* buf, size_t* nbytes) {
  model_handle_t* model = (model_handle_t*)handle;
  size_t offered = *nbytes;
  *nbytes = 0;
  if (offered > model->limit) return model->refusal;
  if (model->room == 0) return model->full;

  *nbytes = smaller(offered, smaller(model->takes_at_most, model->room));
  sw_status_t status = sw_system_write(model->real, buf, nbytes);
  model->room -= *nbytes;
  return status;
}
