using System.Runtime.InteropServices;

namespace FecStream.Cli;

/// <summary>
/// Turns a request to stop into a cancellation, so that temporary files are removed. A second request kills.
/// </summary>
internal static class Signals
{
    // SIGXFSZ. Left alone it kills the process at a file size limit; ignored, it makes the write fail as on a full
    // disk.
    private const PosixSignal FileTooLarge = (PosixSignal)25;

    private static readonly CancellationTokenSource Interrupt = new();

    // A registration ends when it is collected, and these are to last as long as the process.
    private static readonly List<PosixSignalRegistration> Registrations = [];

    public static CancellationToken Watch()
    {
        foreach (PosixSignal signal in (PosixSignal[])[PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP])
        {
            Registrations.Add(PosixSignalRegistration.Create(signal, context =>
            {
                context.Cancel = !Interrupt.IsCancellationRequested;
                Interrupt.Cancel();

                // When its console is closed, Windows ends the process as soon as this returns.
                if (OperatingSystem.IsWindows() && signal == PosixSignal.SIGHUP)
                {
                    Thread.Sleep(TimeSpan.FromSeconds(4));
                }
            }));
        }

        if (!OperatingSystem.IsWindows())
        {
            Registrations.Add(PosixSignalRegistration.Create(FileTooLarge, context => context.Cancel = true));
        }

        return Interrupt.Token;
    }
}
