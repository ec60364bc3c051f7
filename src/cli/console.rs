//! On Windows the program opens no console of its own, and borrows the one that it was started from.

/// Whether what is printed from now on reaches anyone.
#[cfg(windows)]
pub fn attach() -> bool {
    use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;
    use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_DISK, FILE_TYPE_PIPE, GetFileType};
    use windows_sys::Win32::System::Console::{
        ATTACH_PARENT_PROCESS, AttachConsole, GetStdHandle, STD_ERROR_HANDLE, STD_INPUT_HANDLE,
        STD_OUTPUT_HANDLE, SetStdHandle,
    };
    // SAFETY: the calls take no pointers, and only pass on handles that the system gave.
    unsafe {
        let before = [STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE]
            .map(|stream| (stream, GetStdHandle(stream)));
        AttachConsole(ATTACH_PARENT_PROCESS);
        // Attaching may take a stream away from its file or its pipe.
        for (stream, handle) in before {
            if matches!(GetFileType(handle), FILE_TYPE_DISK | FILE_TYPE_PIPE) {
                SetStdHandle(stream, handle);
            }
        }
        let errors = GetStdHandle(STD_ERROR_HANDLE);
        !errors.is_null() && errors != INVALID_HANDLE_VALUE
    }
}

#[cfg(not(windows))]
pub fn attach() -> bool {
    true
}

/// For a user who has started the program by its icon.
#[cfg(windows)]
pub fn show_in_a_box(text: &str) {
    use windows_sys::Win32::UI::WindowsAndMessaging::{MB_ICONERROR, MessageBoxW};
    let text = Vec::from_iter(text.encode_utf16().chain([0]));
    let title = windows_sys::w!("loopfit");
    // SAFETY: both texts end in a zero, and outlive the call.
    unsafe { MessageBoxW(std::ptr::null_mut(), text.as_ptr(), title, MB_ICONERROR) };
}

#[cfg(not(windows))]
pub fn show_in_a_box(text: &str) {
    eprintln!("{text}");
}
