/* Reads states from descriptor 3 of the emulator, calls LAW with each, and writes to descriptor 4
 * the status, the timer's ticks, the bytes of stack and the input, all as doubles. */

#include <stddef.h>
#include <stdint.h>

int LAW(REAL u[INPUTS], const REAL x[STATES]);

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define COPROCESSORS REGISTER(0xE000ED88)
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004)
#define TIMER_RELOAD REGISTER(0x40000008)

/* The words under the stack pointer that are marked before a call, and their mark. */
#define WATCHED 1024
#define MARK 0xA5C3E187u

/* Operations of Arm's semihosting. */
enum { OPEN = 0x01, WRITE = 0x05, READ = 0x06, EXIT = 0x18 };

static int host(int operation, uintptr_t a, uintptr_t b, uintptr_t c)
{
	uintptr_t arguments[] = {a, b, c};
	register int r0 __asm__("r0") = operation;
	register uintptr_t *r1 __asm__("r1") = arguments;
	__asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
	return r0;
}

static void stop(void)
{
	for (;;)
		host(EXIT, 0, 0, 0);
}

/* The host returns how many bytes it did not move. */
static void transfer(int operation, int file, void *buffer, int length)
{
	for (int left = length; left > 0;) {
		int rest = host(operation, (uintptr_t)file, (uintptr_t)buffer + (uintptr_t)(length - left), (uintptr_t)left);
		if (rest < 0 || rest == left)
			stop();
		left = rest;
	}
}

/* A C compiler may call these two wherever it likes. */
void *memset(void *to, int value, size_t n)
{
	while (n > 0)
		((char *)to)[--n] = (char)value;
	return to;
}

void *memcpy(void *to, const void *from, size_t n)
{
	while (n-- > 0)
		((char *)to)[n] = ((const char *)from)[n];
	return to;
}

__attribute__((noinline)) static void serve(void)
{
	static double state[STATES], answer[3 + INPUTS];
	static REAL x[STATES], u[INPUTS];
	int from = host(OPEN, (uintptr_t)"/dev/fd/3", 1, 9), to = host(OPEN, (uintptr_t)"/dev/fd/4", 5, 9);
	volatile uint32_t *top;
	__asm__ volatile("mov %0, sp" : "=r"(top));
	TIMER_RELOAD = UINT32_MAX;
	TIMER_CONTROL = 1;
	for (;;) {
		int depth = WATCHED, status;
		uint32_t ticks;
		transfer(READ, from, state, sizeof state);
		for (int j = 0; j < STATES; j++)
			x[j] = (REAL)state[j];
		for (int k = 0; k < INPUTS; k++)
			u[k] = 0;
		for (int i = 1; i <= WATCHED; i++)
			top[-i] = MARK;
		TIMER_VALUE = UINT32_MAX;
		ticks = TIMER_VALUE;
		status = LAW(u, x);
		ticks -= TIMER_VALUE;
		while (depth > 0 && top[-depth] == MARK)
			depth--;
		answer[0] = status;
		answer[1] = ticks;
		answer[2] = 4 * depth;
		for (int k = 0; k < INPUTS; k++)
			answer[3 + k] = u[k];
		transfer(WRITE, to, answer, sizeof answer);
	}
}

void reset(void)
{
	COPROCESSORS |= 0xFu << 20; /* switch the floating-point unit on */
	__asm__ volatile("dsb\n\tisb");
	serve();
}

/* The top of the stack, the start, and the handlers of faults. */
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
	(void (*)(void))0x20400000, reset, stop, stop, stop, stop, stop,
};
