#pragma once

#include <atomic>
#include <memory>

namespace hushfield {

/// Passes objects to the audio thread and takes them back to be freed, wait-free for the audio thread.
/// `Item` has a member `Item* nextRetired`.
template <typename Item>
class HandOver {
public:
    HandOver() = default;
    HandOver(const HandOver&) = delete;
    HandOver& operator=(const HandOver&) = delete;
    ~HandOver() { offer(nullptr); }

    /// The loading thread. Replaces an item that was not yet taken.
    void offer(std::unique_ptr<Item> item) {
        const std::unique_ptr<Item> stale(offered.exchange(item.release()));
        collect();
    }

    /// The loading thread.
    void collect() {
        std::unique_ptr<Item> item(retired.exchange(nullptr));
        while (item) {
            item.reset(item->nextRetired);
        }
    }

    bool hasOffer() const noexcept { return offered.load() != nullptr; }

    /// The audio thread. Null if nothing is on offer.
    std::unique_ptr<Item> take() noexcept { return std::unique_ptr<Item>(offered.exchange(nullptr)); }

    /// The audio thread. Leaves `item` null.
    void retire(std::unique_ptr<Item>& item) noexcept {
        if (item) {
            // The other side only ever empties the list, so no retry is needed.
            item->nextRetired = retired.exchange(nullptr);
            retired.store(item.release());
        }
    }

private:
    std::atomic<Item*> offered{nullptr};
    std::atomic<Item*> retired{nullptr};
};

} // namespace hushfield
