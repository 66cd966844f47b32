#include "editor/shell/file_dialog.h"

#include <hushfield/support/files.h>

namespace hushfield::editor {
namespace {

int browserFlags(FileRequest::Kind kind) {
    using Browser = juce::FileBrowserComponent;
    // A folder is asked for as if to save, which lets the user make a new one.
    constexpr std::array flags{Browser::openMode | Browser::canSelectFiles,
                               Browser::openMode | Browser::canSelectFiles | Browser::canSelectMultipleItems,
                               Browser::saveMode | Browser::canSelectFiles | Browser::warnAboutOverwriting,
                               Browser::saveMode | Browser::canSelectDirectories};
    return flags.at(static_cast<std::size_t>(kind));
}

/// In the order of their names, as people count: 2 before 10.
EditorContext::Files chosenPaths(juce::Array<juce::File> files, const FileRequest& request) {
    std::ranges::sort(files, [](const juce::File& a, const juce::File& b) {
        return a.getFileName().compareNatural(b.getFileName()) < 0;
    });
    EditorContext::Files paths;
    for (const juce::File& file : files) {
        const auto typed = pathFromUtf8(file.getFullPathName().toStdString());
        auto completed = typed;
        if (request.kind == FileRequest::Kind::save && !typed.has_extension()) {
            completed += pathFromUtf8(request.suggestedName).extension();
        }
        // The dialog has warned about the name as typed, and not about this one.
        if (std::error_code ignored; completed != typed && exists(completed, ignored)) {
            throw InputError("", toUtf8(completed) + " exists. Type that whole name to replace it.");
        }
        paths.push_back(completed);
    }
    return paths;
}

/// The box for a file's name. A dialog for several files has none that can be typed in.
juce::TextEditor* nameBoxIn(const juce::Component& dialog) {
    for (auto* child : dialog.getChildren()) {
        auto* name = dynamic_cast<juce::TextEditor*>(child);
        if (name = name != nullptr ? name : nameBoxIn(*child); name != nullptr && !name->isReadOnly()) {
            return name;
        }
    }
    return nullptr;
}

/// Given a whole path, JUCE only goes to its folder, and waits for a second Return.
void acceptWholePaths(juce::TextEditor& name) {
    name.onReturnKey = [&name, enter = name.onReturnKey] {
        const bool wasPath = name.getText().containsChar(juce::File::getSeparatorChar());
        enter();
        if (wasPath && !name.isEmpty()) {
            enter();
        }
    };
}

} // namespace

FileDialog::FileDialog(juce::Component& parent, Workspace& edited) : window(parent), workspace(edited) {}

void FileDialog::open(const FileRequest& request, std::function<void(const EditorContext::Files&)> then) {
#if JUCE_LINUX
    constexpr bool native = false; // there, a native dialog is another program, which may not be installed
#else
    constexpr bool native = true;
#endif
    chooser = std::make_unique<juce::FileChooser>(
        request.title, folder.getChildFile(juce::String(request.suggestedName)), request.patterns, native,
        false, native ? nullptr : &window);
    chooser->launchAsync(browserFlags(request.kind),
                         [this, request, then = std::move(then)](const juce::FileChooser& done) {
                             if (!done.getResults().isEmpty()) {
                                 folder = done.getResults().getFirst().getParentDirectory();
                                 workspace.attempt([&] { then(chosenPaths(done.getResults(), request)); });
                             }
                         });
    if (auto* modal = juce::Component::getCurrentlyModalComponent(); window.isParentOf(modal)) {
        box = modal;
        if (juce::TextEditor* name = nameBoxIn(*modal)) {
            acceptWholePaths(*name);
        }
        openedAt = Clock::now();
        layOut();
        keepKeyboard();
    }
}

void FileDialog::keepKeyboard() {
    if (box == nullptr || !box->isShowing() || box->isCurrentlyBlockedByAnotherModalComponent()) {
        return;
    }
    // JUCE starts on the list. And a menu that opened the dialog hands the keyboard back to the window as it
    // closes, which the window manager may tell of some frames later.
    constexpr std::chrono::milliseconds handOver{500};
    const bool isAstray = !box->hasKeyboardFocus(true) && box->getPeer()->isFocused();
    juce::TextEditor* name = nameBoxIn(*box);
    if (name != nullptr && !name->hasKeyboardFocus(false) &&
        (isAstray || Clock::now() - openedAt < handOver)) {
        name->grabKeyboardFocus();
        name->selectAll();
    }
}

void FileDialog::layOut() {
    if (box != nullptr) {
        box->setBounds(window.getLocalBounds().withSizeKeepingCentre(
            std::min(window.getWidth() * 2 / 3, 900), std::min(window.getHeight() * 3 / 4, 700)));
    }
}

} // namespace hushfield::editor
