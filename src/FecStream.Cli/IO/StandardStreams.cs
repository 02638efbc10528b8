using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Cli;

/// <summary>Standard input and output as streams of bytes that report every error.</summary>
internal static partial class StandardStreams
{
    public const string OutputName = "standard output";

    private const int GetDescriptorFlags = 1;

    public static bool OutputCanSeek => new FileStream(Handle(1), FileAccess.Write, bufferSize: 0).CanSeek;

    /// <summary>
    /// A file that is redirected in can seek, so its size is known and its bad sectors can be stepped over.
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

    // If the caller closed a standard stream, the runtime has since used its number for something of its own, which
    // shows in a flag that no inherited descriptor can have: close on exec.
    private static int Inherited(int descriptor) => Libc.Control(descriptor, GetDescriptorFlags, 0) == 0
        ? descriptor
        : throw new IOException("it is closed");

    [LibraryImport("kernel32")]
    private static partial nint GetStdHandle(int number);
}
