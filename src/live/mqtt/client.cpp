#include "live/mqtt/client.hpp"

#include "io/modules/module.hpp"

namespace plantveil::live {

const MqttLibrary& mqtt_library() {
  static const void* const library = io::load_module("mqtt", "libmosquitto1");
  return *static_cast<const MqttLibrary*>(library);
}

}  // namespace plantveil::live
