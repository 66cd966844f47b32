#include "editor/shell/import_view.h"

#include "editor/pages/import_form.h"
#include "editor/widgets/controls.h"

#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

void paintImportPlan(juce::Graphics& g, juce::Rectangle<float> area, const Scene& scene) {
    Box box;
    box.include(scene.source.position);
    for (const Masker& masker : scene.maskers) {
        box.include(masker.position);
    }
    for (const Target& target : scene.targets) {
        box.include(target.center, target.radius);
    }
    if (scene.room) {
        box.include({});
        box.include(scene.room->size);
    }
    g.setFont(theme::font(theme::smallSize));
    g.setColour(theme::dimText);
    g.drawText("From above, x to the right: " + formatRounded(box.size().x, 3) + " \u00d7 " +
                   formatRounded(box.size().y, 3) + " m",
               area.removeFromTop(24), juce::Justification::centred);

    area.reduce(14, 14);
    const double metresPerPixel =
        std::max({box.size().x / area.getWidth(), box.size().y / area.getHeight(), 1e-6});
    const auto placeOf = [&](Vec3 point) {
        const Vec3 offset = (point - box.center()) / metresPerPixel;
        return area.getCentre() + juce::Point(offset.x, -offset.y).toFloat();
    };
    if (scene.room) {
        g.drawRect(juce::Rectangle(placeOf({}), placeOf(scene.room->size)), 1.5F);
    }
    g.setColour(theme::accent);
    for (const Target& target : scene.targets) {
        const auto width = static_cast<float>(std::max(2 * target.radius / metresPerPixel, 6.0));
        g.drawEllipse(juce::Rectangle(width, width).withCentre(placeOf(target.center)), 1.5F);
    }
    const auto paintLoudspeaker = [&](Vec3 position, std::optional<int> output, juce::Colour colour) {
        const auto disc = juce::Rectangle(20.0F, 20.0F).withCentre(placeOf(position));
        g.setColour(colour);
        g.fillEllipse(disc);
        g.setColour(theme::window);
        g.drawText(output ? std::to_string(*output) : "S", disc.expanded(4), juce::Justification::centred);
    };
    for (const Masker& masker : scene.maskers) {
        paintLoudspeaker(masker.position, masker.output, theme::text);
    }
    paintLoudspeaker(scene.source.position, scene.source.output, theme::warning);
}

} // namespace

ImportView::ImportView(Workspace& edited) : workspace(edited) {
    setOpaque(true);
    setTitle("Import a layout");
    addAndMakeVisible(choices);
    addAndMakeVisible(positions);
}

void ImportView::refresh() {
    setVisible(workspace.importing.has_value());
    if (workspace.importing) {
        ImportPage page = describeImport(workspace);
        choices.show(std::move(page.choices));
        positions.show(std::move(page.positions));
        repaintIfChanged(*this, result, std::move(page.result));
    }
}

void ImportView::paint(juce::Graphics& g) {
    g.fillAll(theme::panel);
    g.setColour(theme::window);
    g.fillRect(planArea);
    if (result) {
        paintImportPlan(g, planArea.reduced(theme::margin).toFloat(), *result);
    }
}

void ImportView::resized() {
    planArea = getLocalBounds();
    choices.setBounds(planArea.removeFromLeft(380));
    positions.setBounds(planArea.removeFromRight(290));
}

} // namespace hushfield::editor
