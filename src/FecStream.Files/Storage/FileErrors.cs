using System.Runtime.InteropServices;

namespace FecStream.Files;

/// <summary>
/// Converts the various exceptions that .NET throws for a failed file operation into an <see cref="IOException"/> with
/// a plain message.
/// </summary>
internal static class FileErrors
{
    // .NET throws ArgumentOutOfRangeException when a file exceeds the size limit of the file system or the process.
    public static bool IsFileError(Exception failure) =>
        failure is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    /// <summary>
    /// Whether an exception means that the storage medium failed. On Unix that is EIO, or one of ENODATA, EILSEQ,
    /// EBADMSG and EUCLEAN, which direct reads and checksumming file systems return for bad blocks. On Windows it is a
    /// CRC error or a device error.
    /// </summary>
    public static bool IsMediaError(Exception failure) =>
        (uint)failure.HResult is 5 or 61 or 84 or 74 or 117 or 0x80070017 or 0x8007045D;

    /// <summary>Whether an exception means that another process holds a lock on the file.</summary>
    public static bool IsLockConflict(Exception failure)
    {
        const uint SharingViolation = 0x80070020;
        return failure.HResult == Libc.WouldBlock || (uint)failure.HResult == SharingViolation;
    }

    /// <summary>Runs a file operation, and rethrows a file error with the message "cannot VERB NAME: REASON".</summary>
    public static T Guard<T>(string verb, string name, Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (Exception failure) when (IsFileError(failure))
        {
            throw Explain(verb, name, failure);
        }
    }

    public static void Guard(string verb, string name, Action operation) => Guard(verb, name, () =>
    {
        operation();
        return 0;
    });

    /// <summary>
    /// Runs a file operation. Returns the reason if it failed with a file error, and null if it succeeded.
    /// </summary>
    public static string? Try(Action operation)
    {
        try
        {
            operation();
            return null;
        }
        catch (Exception failure) when (IsFileError(failure))
        {
            return Reason(failure);
        }
    }

    public static IOException Explain(string verb, string name, Exception failure) =>
        new($"cannot {verb} {name}: {Reason(failure)}", failure);

    public static string Reason(Exception failure) => failure switch
    {
        FileNotFoundException => "there is no such file",
        DirectoryNotFoundException => "there is no such folder",
        UnauthorizedAccessException => "permission denied",
        PathTooLongException => "the name is too long",
        ArgumentOutOfRangeException => "the file is too large",

        // On Unix, HResult holds the errno. The exception's own message is avoided because it would name the temporary
        // file.
        _ when IsLockConflict(failure) => "another run or program has locked it",
        { HResult: > 0 and int errno } => Marshal.GetPInvokeErrorMessage(errno),
        _ => failure.Message,
    };
}
