using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Cli;

/// <summary>Opens standard input and output as byte streams that report every error, including a broken pipe.</summary>
internal static partial class StandardStreams
{
    public const string OutputName = "standard output";

    private const int GetDescriptorFlags = 1;

    public static bool OutputCanSeek => new FileStream(Handle(1), FileAccess.Write, bufferSize: 0).CanSeek;

    /// <summary>
    /// Opens standard input. If it is redirected from a file, the stream can seek, so the size is known and bad sectors
    /// can be skipped.
    /// </summary>
    public static Stream OpenInput()
    {
        FileStream file = new(Handle(0), FileAccess.Read, bufferSize: 0);
        return file.CanSeek || OperatingSystem.IsWindows() ? file : new DescriptorStream(0);
    }

    public static Stream OpenOutput() =>
        OperatingSystem.IsWindows()
            ? new FileStream(Handle(1), FileAccess.Write, bufferSize: 0)
            : new DescriptorStream(Inherited(1));

    public static void Print(string text)
    {
        using NamedStream output = new(FileErrors.Guard("write", OutputName, OpenOutput), OutputName);
        output.Write(Encoding.UTF8.GetBytes(text));
    }

    private static SafeFileHandle Handle(int descriptor) =>
        new(OperatingSystem.IsWindows() ? GetStdHandle(-10 - descriptor) : Inherited(descriptor), ownsHandle: false);

    // If the parent process closed a standard stream, the .NET runtime has since reused that descriptor number. The
    // close-on-exec flag reveals this, because an inherited descriptor never has that flag.
    private static int Inherited(int descriptor) => Libc.Control(descriptor, GetDescriptorFlags, 0) == 0
        ? descriptor
        : throw new IOException("it is closed");

    [LibraryImport("kernel32")]
    private static partial nint GetStdHandle(int number);
}
