#include "editor/map/map_view.h"
#include "editor/widgets/controls.h"

#include <hushfield/support/text.h>

namespace hushfield::editor {

Pixel MapView::pixelOf(const juce::MouseEvent& event) const {
    const juce::Point<float> place = event.position - layout.area.getPosition();
    return {place.x, place.y};
}

void MapView::pointAt(const juce::MouseEvent& event) {
    pointer = layout.area.contains(event.position) ? std::optional(pixelOf(event)) : std::nullopt;
    repaint(getLocalBounds().withBottom(static_cast<int>(layout.area.getY()) - 1));
}

void MapView::mouseMove(const juce::MouseEvent& event) {
    pointAt(event);
    hovered = pointer ? control.hitTest(*pointer) : std::nullopt;
    if (hovered) {
        setMouseCursor(hovered->radius ? juce::MouseCursor::LeftRightResizeCursor
                                       : juce::MouseCursor::DraggingHandCursor);
    } else {
        setMouseCursor(pointer ? juce::MouseCursor::CrosshairCursor : juce::MouseCursor::NormalCursor);
    }
}

void MapView::mouseExit(const juce::MouseEvent& /*event*/) {
    pointer.reset();
    hovered.reset();
    repaint();
}

void MapView::mouseDown(const juce::MouseEvent& event) {
    const Pixel pixel = pixelOf(event);
    if (!layout.area.contains(event.position)) {
        return;
    }
    if (event.mods.isPopupMenu()) {
        showContextMenu(pixel);
    } else if (shown.inset.toDouble().contains(pixel.x, pixel.y) && !control.hitTest(pixel)) {
        control.frame(MapControl::Framing::closeUp);
    } else {
        pressed = true;
        control.press(pixel);
    }
}

void MapView::mouseDrag(const juce::MouseEvent& event) {
    pointAt(event);
    control.drag(pixelOf(event), event.mods.isShiftDown());
}

void MapView::mouseUp(const juce::MouseEvent& /*event*/) {
    pressed = false;
    control.release();
}

void MapView::mouseDoubleClick(const juce::MouseEvent& event) {
    const auto hit = control.hitTest(pixelOf(event));
    if (!hit && !event.mods.isPopupMenu()) {
        control.frame(MapControl::Framing::whole);
    } else if (hit && isZone(hit->item.kind)) {
        control.frame(MapControl::Framing::closeUp);
    }
}

void MapView::mouseWheelMove(const juce::MouseEvent& event, const juce::MouseWheelDetails& wheel) {
    mouseMagnify(event, std::exp(wheel.deltaY));
}

void MapView::mouseMagnify(const juce::MouseEvent& event, float factor) {
    if (layout.area.contains(event.position)) {
        control.zoom(pixelOf(event), factor);
    }
}

bool MapView::keyPressed(const juce::KeyPress& key) {
    using Key = juce::KeyPress;
    const juce::ModifierKeys held = key.getModifiers();
    const double step = held.isShiftDown() ? 10 : held.isCommandDown() ? 0.1 : 1;
    const auto is = [&](int code) { return key.isKeyCode(code) ? 1 : 0; };
    const int right = is(Key::rightKey) - is(Key::leftKey);
    const int up = is(Key::upKey) - is(Key::downKey);
    const int next = is(Key::pageDownKey) - is(Key::pageUpKey);
    const auto letter =
        held.isCommandDown() ? 0 : juce::CharacterFunctions::toLowerCase(key.getTextCharacter());
    const auto selected = workspace.selectedMarker();
    if (pressed) {
        return false;
    }
    if (right != 0 || up != 0) {
        control.nudge(right * step, up * step);
    } else if (next != 0) {
        control.selectNext(next);
    } else if (selected && is(Key::deleteKey) + is(Key::backspaceKey) > 0) {
        workspace.remove(selected->item);
    } else if (letter == '+' || letter == '=' || letter == '-') {
        control.zoom({control.camera().width / 2, control.camera().height / 2},
                     letter == '-' ? 1 / 1.5 : 1.5);
    } else if (letter == 'f' || letter == 'c') {
        control.frame(letter == 'f' ? MapControl::Framing::whole : MapControl::Framing::closeUp);
    } else {
        return false;
    }
    return true;
}

bool MapView::keyStateChanged(bool down) {
    if (!down && !pressed) {
        control.release();
    }
    return false;
}

void MapView::focusGained(FocusChangeType /*cause*/) {
    repaint();
}

void MapView::focusLost(FocusChangeType /*cause*/) {
    keyStateChanged(false);
    repaint();
}

std::vector<Action> MapView::addActions(std::optional<Vec3> position) {
    std::vector<Action> actions;
    for (const Item::Kind kind :
         {Item::Kind::target, Item::Kind::kept, Item::Kind::masker, Item::Kind::microphone}) {
        actions.push_back({"Add a " + lowercase(kindName(kind)) + (position ? " here" : ""),
                           [this, kind, position] { workspace.add(kind, position); },
                           canAdd(workspace.scene(), kind)});
    }
    return actions;
}

void MapView::showContextMenu(Pixel pixel) {
    std::vector<Action> actions = addActions(control.placeAt(pixel));
    if (workspace.scene().audition && !workspace.scene().measurement) {
        actions.push_back({"Listen here", [this, place = control.placeAt(pixel)] {
                               workspace.move({Item::Kind::listener}, place);
                           }});
    }
    if (const auto hit = control.hitTest(pixel)) {
        const Item item = hit->item;
        workspace.select(item);
        actions.emplace_back();
        if (item.kind == Item::Kind::masker) {
            actions.push_back({"Make this the source", [this, item] { workspace.makeSource(item.index); },
                               canMakeSource(workspace.scene())});
        }
        if (item.kind == Item::Kind::placedMasker) {
            actions.push_back({"Fix the maskers where they are", [this] { workspace.fixPlacedMaskers(); }});
        } else {
            actions.push_back({"Delete " + lowercase(itemName(item)),
                               [this, item] { workspace.remove(item); }, canRemove(workspace.scene(), item)});
        }
    }
    showMenu(*this, std::move(actions), true);
}

} // namespace hushfield::editor
