namespace FecStream.Cli;

/// <summary>The exit codes. They are those of par2cmdline, so that scripts written for it keep their logic.</summary>
internal enum ExitCode
{
    Success = 0,
    Repairable = 1,
    BeyondRepair = 2,
    Usage = 3,
    Unrecognised = 4,
    InputOutput = 6,
    Internal = 7,
    Interrupted = 130,
}
