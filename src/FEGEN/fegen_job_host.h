// LAMMPS as the host of a whole job: the options that come from it, the callbacks, and the result's
// variable.
#ifndef LMP_FEGEN_JOB_HOST_H
#define LMP_FEGEN_JOB_HOST_H

#include "fegen_request.h"
#include "fegen_sample_dump.h"
#include "fegen_topology.h"

namespace LAMMPS_NS::FEGEN {

class JobHost : protected Pointers {
 public:
  // The request must outlive it.
  JobHost(LAMMPS *lmp, const Arguments &arguments, const Request &request);

  // Calls fegen_job_create or its like, so that mistakes show before the host is set up.
  template <typename Handle, typename Create>
  Owned<Handle> create(Create create, void (*release)(Handle *)) {
    Handle *handle = nullptr;
    host_.call([&](fegen_error *problem) {
      return create(host_.get(), &crystal_, &options_, &handle, problem);
    });
    return {handle, release};
  }

  void run(const std::function<fegen_status(fegen_error *)> &function, Leave leave);
  // Makes the request's ID, with this suffix, a vector variable of the script.
  void publish(const std::vector<double> &entries, const std::string &suffix = "") const;
  void publish(const fegen_melting_point &result) const;

  // Its `user` is for Host::strain_callback.
  fegen_candidate as_candidate(const char *name);
  bool may_have_surrogate() const { return options_.surrogate != FEGEN_SURROGATE_NO; }

 private:
  void add_elements();
  void add_atoms();
  void add_files();
  void add_callbacks();
  bool is_out_of_time();

  LAMMPS *script_;
  const Request &request_;
  Host host_;
  fegen_crystal crystal_;
  Topology topology_;
  fegen_job_options options_;
  std::vector<double> per_atom_, phonon_masses_, charges_;
  std::vector<std::string> context_;
  std::vector<const char *> context_words_;
  std::vector<std::string> elements_;
  std::vector<const char *> element_words_;
  std::unique_ptr<SampleDump> dump_;
  bool saw_timeout_ = false;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
