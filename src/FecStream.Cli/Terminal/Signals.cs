using System.Runtime.InteropServices;

namespace FecStream.Cli;

/// <summary>
/// Turns SIGINT, SIGTERM and SIGHUP into a cancellation, so that temporary files are removed. A second signal kills the
/// process.
/// </summary>
internal static class Signals
{
    // SIGXFSZ. By default it kills a process that exceeds its file size limit. When it is ignored, the write fails
    // instead, as on a full disk.
    private const PosixSignal FileTooLarge = (PosixSignal)25;

    private static readonly CancellationTokenSource Interrupt = new();

    // A registration ends when it is garbage collected, so this list keeps them alive until the process exits.
    private static readonly List<PosixSignalRegistration> Registrations = [];

    /// <summary>What SIGHUP does in place of the cancellation, except on Windows.</summary>
    public static Action? OnHangUp { get; set; }

    public static CancellationToken Watch()
    {
        foreach (PosixSignal signal in (PosixSignal[])[PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP])
        {
            Registrations.Add(PosixSignalRegistration.Create(signal, context =>
            {
                if (signal == PosixSignal.SIGHUP && !OperatingSystem.IsWindows() && OnHangUp is Action onHangUp)
                {
                    context.Cancel = true;
                    onHangUp();
                    return;
                }

                context.Cancel = !Interrupt.IsCancellationRequested;
                Interrupt.Cancel();

                // When the console is closed, Windows ends the process as soon as this handler returns. The wait leaves
                // time to clean up.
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
